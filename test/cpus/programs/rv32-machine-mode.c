/* Traps, counters and the machine timer, where QEMU's `virt` has it. */

#include "../../image/programs/check.h"

#define READ(csr) ({ u32 value; __asm__ volatile("csrr %0, " #csr : "=r"(value)::"memory"); value; })
#define WRITE(csr, value) __asm__ volatile("csrw " #csr ", %0" ::"r"(value) : "memory")

enum { MTIMECMP = 0x2004000, MTIME = 0x200bff8, MTI = 1 << 7, MPIE = 0x80, MPP = 0x1800 };

static volatile u32 cause, status, place, count;

static void set_alarm(u32 high, u32 low) {
  tsfw_write32(MTIMECMP + 4, -1), tsfw_write32(MTIMECMP, low), tsfw_write32(MTIMECMP + 4, high);
}

__attribute__((interrupt)) void on_call(void) {
  cause = READ(mcause), status = READ(mstatus), place = READ(mepc);
  WRITE(mepc, place + 4);
}

__attribute__((interrupt)) void on_timer(void) {
  cause = READ(mcause), count++;
  set_alarm(-1, -1);
}

extern char vectors[], call[];
__asm__(".text; .option push; .option norvc; .balign 64; vectors: j on_call; .skip 24; j on_timer; .option pop");

int main(void) {
  WRITE(mtvec, vectors + 1);
  tsfw_enable_interrupts();
  __asm__ volatile("call: ecall" ::: "memory");
  CHECK(cause == 11 && place == (u32)call && status == (MPP | MPIE));
  CHECK(tsfw_disable_interrupts() == 1);

  set_alarm(-1, -1);
  CHECK(!(READ(mip) & MTI));
  WRITE(mie, MTI);
  u32 due = tsfw_read32(MTIME) + 1000;
  set_alarm(0, due);
  while (!(READ(mip) & MTI)) __asm__ volatile("wfi");
  CHECK(count == 0 && tsfw_read32(MTIME) >= due && READ(time) >= due);

  WRITE(mie, 0);
  tsfw_enable_interrupts();
  CHECK(count == 0);
  WRITE(mie, MTI);
  CHECK(count == 1 && cause == 0x80000007 && !(READ(mip) & MTI));

  set_alarm(5, 0);
  tsfw_write32(MTIME + 4, 5);
  while (count == 1) {}
  CHECK(READ(timeh) == 5 && READ(mhartid) == 0);
  return PASSED;
}
