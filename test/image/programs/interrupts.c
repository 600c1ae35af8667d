/* Interrupts raised by software, and then one from the UART, which the test sends once the CPU sleeps. */

#include "check.h"

#define EACH(registers, text) ".irp n, " registers "\n" text "\n.endr\n"

#ifdef __MICROBLAZE__

enum { INTC = 0x81800000, ISR = INTC, IER = INTC + 8, IAR = INTC + 12, MER = INTC + 28, SOFTWARE = 1 << 6 };

static void start_controller(void) { tsfw_write32(IER, SOFTWARE), tsfw_write32(MER, 1); }
static void raise(void) { tsfw_write32(ISR, SOFTWARE); }
static void quiet(void) { tsfw_write32(IER, SOFTWARE), tsfw_write32(IAR, -1); }

static void listen_to_uart(void) {
  tsfw_write32(MER, 3);
#ifdef __MICROBLAZEEL__
  tsfw_write32(0x83e01004, 1), tsfw_write32(IER, 1 << 5);
#else
  tsfw_write32(0x8400000c, 0x10), tsfw_write32(IER, 1 << 3);
#endif
}

#define VOLATILES "3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 18"
#define CLOBBERS "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "r15", "r18", "memory"
#define SPOIL EACH(VOLATILES, "addi r\\n, r0, 0")
/* Gives each register its own number and sets the carry, lets the interrupt in, and adds them all. */
#define SUM_ACROSS_INTERRUPT                                                                                           \
  EACH(VOLATILES, "addik r\\n, r0, \\n")                                                                               \
  "msrset r0, 4\n msrset r0, 2\n nop\n msrclr r0, 2\n addc %0, r0, r0\n" EACH(VOLATILES, "addk %0, %0, r\\n")
#define SUM 109

#elif defined __riscv

/* The machine timer stands in for software. */
enum { MTIMECMP_HIGH = 0x2004004, PLIC = 0xc000000, ENABLE = PLIC + 0x2000, CLAIM = PLIC + 0x200004, UART_LINE = 10 };

static void raise(void) { tsfw_write32(MTIMECMP_HIGH, 0); }
static void quiet(void) { tsfw_write32(MTIMECMP_HIGH, -1), tsfw_read32(CLAIM); }

static void start_controller(void) {
  quiet();
  __asm__ volatile("csrs mie, %0" ::"r"(0x80));
}

static void listen_to_uart(void) {
  tsfw_write32(PLIC + 4 * UART_LINE, 1), tsfw_write32(ENABLE, 1 << UART_LINE);
  tsfw_write8(0x10000001, 1);
}

#define VOLATILES "1, 5, 6, 7, 10, 11, 12, 13, 14, 15, 16, 17, 28, 29, 30, 31"
#define CLOBBERS "ra", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "a0", "a1", "a2", "a3", "a4", "a5", "a6", "a7", "memory"
#define SPOIL EACH(VOLATILES, "li x\\n, 99")
#define SUM_ACROSS_INTERRUPT                                                                                           \
  EACH(VOLATILES, "li x\\n, \\n") "csrsi mstatus, 8\n csrci mstatus, 8\n li %0, 0\n" EACH(VOLATILES, "add %0, %0, x\\n")
#define SUM 245

#elif defined __arc__

/* Timer 0 stands in for software, and Timer 1 for the UART. */
enum { CONTROL0 = 0x22, COUNT1 = 0x100, CONTROL1, LIMIT1, IE = 1, IP = 8 };

static void start_controller(void) {}
static void raise(void) { __asm__ volatile("sr %0, [%1]" ::"r"(IE | IP), "r"(CONTROL0) : "memory"); }
static void quiet(void) { __builtin_arc_sr(0, CONTROL0), __builtin_arc_sr(0, CONTROL1); }
static void listen_to_uart(void) { __builtin_arc_sr(100000, LIMIT1), __builtin_arc_sr(IE, CONTROL1); }

#define VOLATILES "0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 30, 31"
#define CLOBBERS                                                                                                       \
  "r0", "r1", "r2", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "r30", "blink", "lp_count", "cc",   \
      "memory"
#define SPOIL "mov lp_count, 2\n lp 1f\n" EACH(VOLATILES, "sub.f r\\n, r\\n, r\\n") "1:"
/* The interrupt comes in the first of three rounds of a loop, each of which adds the carry. */
#define SUM_ACROSS_INTERRUPT                                                                                           \
  EACH(VOLATILES, "mov r\\n, \\n")                                                                                     \
  "mov %0, 0\n cmp r0, r1\n mov lp_count, 3\n lp 1f\n seti\n clri\n adc %0, %0, 0\n 1:\n"                              \
  EACH(VOLATILES, "add %0, %0, r\\n")
#define SUM 142

#else

#define WRITE_DCR(number, value) __asm__ volatile("mtdcr %0, %1" ::"i"(number), "r"(value) : "memory")
enum { UIC_SR = 0xc0, UIC_SET = 0xc1, UIC_ER = 0xc2, UIC_TR = 0xc5, SOFTWARE = 1 << 16 };

static void start_controller(void) {
  WRITE_DCR(UIC_TR, SOFTWARE);
  WRITE_DCR(UIC_ER, SOFTWARE);
}

static void raise(void) { WRITE_DCR(UIC_SET, SOFTWARE); }

static void quiet(void) {
  WRITE_DCR(UIC_ER, SOFTWARE);
  WRITE_DCR(UIC_SR, -1);
}

static void listen_to_uart(void) {
  tsfw_write8(0xef600301, 1);
  WRITE_DCR(UIC_ER, 0x80000000);
}

#define VOLATILES "0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12"
#define CLOBBERS                                                                                                       \
  "r0", "r3", "r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "r12", "lr", "ctr", "xer", "cr0", "cr7", "memory"
#define SPOIL EACH(VOLATILES, "li \\n, 99") "mtlr 3\n mtctr 3\n mtxer 3\n mtcrf 0x81, 3\n"
#define SUM_ACROSS_INTERRUPT                                                                                           \
  EACH(VOLATILES, "li \\n, \\n")                                                                                       \
  "mtlr 4\n mtctr 5\n mtxer 6\n mtcrf 1, 7\n wrteei 1\n isync\n wrteei 0\n li %0, 0\n"                                 \
  EACH(VOLATILES, "add %0, %0, \\n")                                                                                   \
  "mflr 4\n mfctr 5\n mfxer 6\n mfcr 7\n andi. 7, 7, 15\n" EACH("4, 5, 6, 7", "add %0, %0, \\n")
#define SUM 97

#endif

static volatile int count;

void tsfw_interrupt(void) {
  CHECK(tsfw_disable_interrupts() == 0);
  quiet();
  count++;
  __asm__ volatile(SPOIL ::: CLOBBERS);
}

__attribute__((noinline)) void sleep_until_typed_at(void) { tsfw_wait_for_interrupt(); }

int main(void) {
  start_controller();

  raise();
  u32 sum;
  __asm__ volatile(SUM_ACROSS_INTERRUPT : "=&r"(sum)::CLOBBERS);
  CHECK(count == 1 && sum == SUM);

  tsfw_enable_interrupts();
  u32 outer = tsfw_disable_interrupts(), inner = tsfw_disable_interrupts();
  raise();
  tsfw_restore_interrupts(inner);
  CHECK(outer == 1 && inner == 0 && count == 1);
  tsfw_restore_interrupts(outer);
  CHECK(count == 2);

  tsfw_disable_interrupts();
  raise();
  tsfw_wait_for_interrupt();
  CHECK(count == 3 && tsfw_disable_interrupts() == 0);

  listen_to_uart();
  sleep_until_typed_at();
  CHECK(count == 4 && tsfw_disable_interrupts() == 0);
  return PASSED;
}
