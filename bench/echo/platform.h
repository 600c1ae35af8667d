/* The ml605's interrupt controller, timer and 16550 console. */
#include "tsfw.h"

#define REG(address) (*(volatile tsfw_word *)(address))
/* With the barrier that `tsfw_write32` has. */
#define PUT(reg, value) ((reg) = (value), tsfw_order_registers())

enum { OK = 0, TIMEOUT = -1, NO_DEVICE = -3, UNSUPPORTED = -8 };
enum { IRQ_RECEIVE = 0, IRQ_SEND = 1, IRQ_TIMER = 2, IRQ_UART = 5 };

#define INTC_IER REG(0x81800008)
#define INTC_IAR REG(0x8180000c)
#define INTC_SIE REG(0x81800010)
#define INTC_CIE REG(0x81800014)
#define INTC_IVR REG(0x81800018)
#define INTC_MER REG(0x8180001c)
#define INTC_EDGES (1u << IRQ_TIMER)

static void (*handlers[32])(void);
static volatile bool woken;
u32 spurious_interrupts, unhandled_interrupts;

static void attach(int line, void (*handler)(void)) {
  handlers[line] = handler;
  PUT(INTC_SIE, 1u << line);
}

void tsfw_interrupt(void) {
  int line = INTC_IVR;
  if (line < 0) {
    spurious_interrupts++;
    return;
  }
  u32 bit = 1u << line;
  if (bit & INTC_EDGES) PUT(INTC_IAR, bit);
  if (handlers[line]) {
    handlers[line]();
  } else {
    unhandled_interrupts++;
    PUT(INTC_CIE, bit);
  }
  PUT(INTC_IAR, bit & ~INTC_EDGES);
  woken = true;
}

static void wait_for_event(void) {
  tsfw_disable_interrupts();
  if (!woken) tsfw_wait_for_interrupt();
  woken = false;
  tsfw_enable_interrupts();
}

#define TIMER_TCSR(n) REG(0x83c00000 + 16 * (n))
#define TIMER_TLR(n) REG(0x83c00004 + 16 * (n))
#define TIMER_TCR(n) REG(0x83c00008 + 16 * (n))
enum { UDT = 0x02, ARHT = 0x10, LOAD = 0x20, ENIT = 0x40, ENT = 0x80, TINT = 0x100 };
enum { CLOCK, ALARM };
#define CLOCK_HZ 100000000
#define TICKS_PER_MICRO (CLOCK_HZ / 1000000)

static u32 second_ticks, second_micros;
static volatile bool alarm_pending;

static void run_counter(int counter, u32 from, u32 mode) {
  PUT(TIMER_TLR(counter), from);
  PUT(TIMER_TCSR(counter), LOAD | TINT);
  PUT(TIMER_TCSR(counter), ENT | mode);
}

static u32 micros(void) {
  u32 saved = tsfw_disable_interrupts();
  u32 ticks = TIMER_TCR(CLOCK) - second_ticks;
  for (; ticks >= CLOCK_HZ; ticks -= CLOCK_HZ) {
    second_ticks += CLOCK_HZ;
    second_micros += 1000000;
  }
  u32 now = second_micros + ticks / TICKS_PER_MICRO;
  tsfw_restore_interrupts(saved);
  return now;
}

static u32 deadline_after(u32 us) { return micros() + us + 1; }
static bool has_passed(u32 deadline) { return (i32)(deadline - micros()) <= 0; }

static void wake_after(u32 us) {
  u32 saved = tsfw_disable_interrupts();
  run_counter(ALARM, us * TICKS_PER_MICRO, UDT | ENIT);
  alarm_pending = true;
  tsfw_restore_interrupts(saved);
}

/* Looks at the clock at least twice in each of its turns. */
static void on_alarm(void) {
  micros();
  run_counter(ALARM, 1u << 31, UDT | ENIT);
  alarm_pending = false;
}

static int wait_until(volatile tsfw_word *reg, u32 mask, u32 wanted, u32 timeout_us) {
  if ((*reg & mask) == wanted) return OK;
  for (u32 deadline = deadline_after(timeout_us);;) {
    bool late = has_passed(deadline);
    if ((*reg & mask) == wanted) return OK;
    if (late) return TIMEOUT;
  }
}

#define UART(n) REG(0x83e01000 + 4 * (n))
enum { RBR = 0, THR = 0, DLL = 0, IER = 1, DLM = 1, FCR = 2, LCR = 3, MCR = 4, LSR = 5 };
enum { DATA_READY = 0x01, OVERRUN = 0x02, THR_EMPTY = 0x20, TX_EMPTY = 0x40 };
enum { DLAB = 0x80, EIGHT_BITS = 3, FIFO_ENABLE = 1, DTR_RTS_OUT2 = 0x0b, RX_DATA = 1 };
#define UART_TIMEOUT_US 251771

static volatile u8 input[256], input_head, input_tail;
volatile u32 input_overruns;
static u8 input_dropped;
static volatile bool input_flooded;

static u32 uart_status(void) {
  u32 status = UART(LSR);
  if (status & OVERRUN) input_overruns++;
  return status;
}

static bool uart_wait(u32 flag) {
  for (u32 deadline = deadline_after(UART_TIMEOUT_US);;) {
    bool late = has_passed(deadline);
    if (uart_status() & flag) return true;
    if (late) return false;
  }
}

/* After every 256 lost bytes, the line is off until get_char has caught up. */
static void on_input(void) {
  while (uart_status() & DATA_READY) {
    u8 head = input_head;
    input[head++] = UART(RBR);
    if (head != input_tail) input_head = head;
    else if (input_overruns++, ++input_dropped == 0) {
      input_flooded = true;
      PUT(INTC_CIE, 1u << IRQ_UART);
      return;
    }
  }
}

static int get_char(void) {
  if (input_head != input_tail) return input[input_tail++];
  if (input_flooded) {
    input_flooded = false;
    PUT(INTC_SIE, 1u << IRQ_UART);
  }
  return -1;
}

static void put_char(char c) {
  if (uart_status() & THR_EMPTY || uart_wait(THR_EMPTY)) PUT(UART(THR), c);
}

static void print(const char *text) {
  while (*text) put_char(*text++);
}

static void print_number(u32 value) {
  char digits[11], *first = digits + 10;
  *first = 0;
  do *--first = '0' + value % 10;
  while (value /= 10);
  print(first);
}

static void platform_start(void) {
  PUT(INTC_IER, 0);
  PUT(INTC_IAR, ~0u);
  PUT(INTC_MER, 3);
  run_counter(CLOCK, 0, ARHT);
  run_counter(ALARM, 1u << 31, UDT | ENIT);
  attach(IRQ_TIMER, on_alarm);
  PUT(UART(LCR), DLAB);
  PUT(UART(DLL), CLOCK_HZ / 16 / 115200);
  PUT(UART(DLM), 0);
  PUT(UART(LCR), EIGHT_BITS);
  PUT(UART(FCR), FIFO_ENABLE);
  PUT(UART(MCR), DTR_RTS_OUT2);
  PUT(UART(IER), RX_DATA);
  on_input();
  attach(IRQ_UART, on_input);
  tsfw_enable_interrupts();
}
