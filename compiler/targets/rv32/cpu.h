/* RV32's part of tsfw.h. */

#define TSFW_MSTATUS_MIE 0x008
#define TSFW_MIE_MTIE 0x080
#define TSFW_MIE_MEIE 0x800

/* The shortest line of the usual soft cores. */
#define TSFW_CACHE_LINE_BYTES 16

#ifndef __ASSEMBLER__

#include "bridged-registers.h"

/* No instruction swaps bytes, so `__builtin_bswap32` is a call of this. */
TSFW_INLINE u32 tsfw_swap32(u32 value) {
  return value << 24 | (value & 0xff00) << 8 | (value >> 8 & 0xff00) | value >> 24;
}

TSFW_INLINE u16 tsfw_swap16(u16 value) { return value << 8 | value >> 8; }

TSFW_INLINE void tsfw_barrier(void) { __asm__ volatile("fence" ::: "memory"); }

/* Zicbom's `cbo.flush` and `cbo.inval`, which only a board with cached DMA memory needs. */
TSFW_INLINE void tsfw_flush_line(u32 address) { __asm__ volatile(".insn i MISC_MEM, 2, x0, %0, 2" ::"r"(address) : "memory"); }

TSFW_INLINE void tsfw_invalidate_line(u32 address) { __asm__ volatile(".insn i MISC_MEM, 2, x0, %0, 0" ::"r"(address) : "memory"); }

TSFW_INLINE u32 tsfw_disable_interrupts(void) {
  u32 status;
  __asm__ volatile("csrrci %0, mstatus, %1" : "=r"(status) : "i"(TSFW_MSTATUS_MIE) : "memory");
  return (status & TSFW_MSTATUS_MIE) != 0;
}

TSFW_INLINE void tsfw_enable_interrupts(void) { __asm__ volatile("csrsi mstatus, %0" ::"i"(TSFW_MSTATUS_MIE) : "memory"); }

/* A request ends `wfi` even while MIE is clear, so none is lost. */
TSFW_INLINE void tsfw_wait_for_interrupt(void) {
  __asm__ volatile("wfi\n\tcsrsi mstatus, %0\n\tcsrci mstatus, %0" ::"i"(TSFW_MSTATUS_MIE) : "memory");
}

TSFW_INLINE u32 tsfw_stack_pointer(void) {
  u32 pointer;
  __asm__ volatile("mv %0, sp" : "=r"(pointer));
  return pointer;
}

#endif
