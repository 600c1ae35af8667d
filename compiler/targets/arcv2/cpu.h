/* ARCv2's part of tsfw.h. */

/* In the operands of `clri`, `seti` and `sleep`. */
#define TSFW_ARC_IE 0x10
/* The priority of every interrupt, on a core with more than one. Priority 0 may switch to another bank of registers. */
#define TSFW_ARC_PRIORITY 1

#define TSFW_AUX_DC_IVDL 0x4a
#define TSFW_AUX_DC_FLDL 0x4c

/* The shortest line that the core can be built with. */
#define TSFW_CACHE_LINE_BYTES 16

/* GCC reaches a static variable through `gp` only if its section says so. */
#define TSFW_NEAR __attribute__((section(".sdata")))
#define TSFW_NEAR_ZERO __attribute__((section(".sbss")))

#ifndef __ASSEMBLER__

TSFW_INLINE u32 tsfw_swap32(u32 value) { return __builtin_bswap32(value); }

/* GCC's own takes four instructions. */
TSFW_INLINE u16 tsfw_swap16(u32 value) {
  if (__builtin_constant_p(value)) return __builtin_bswap16(value);
  u32 swapped;
  __asm__("swape %0, %1" : "=r"(swapped) : "r"(value));
  return swapped >> 16;
}

TSFW_INLINE void tsfw_barrier(void) { __asm__ volatile("sync" ::: "memory"); }

TSFW_INLINE void tsfw_flush_line(u32 address) { __asm__ volatile("sr %0, [%1]" ::"r"(address), "i"(TSFW_AUX_DC_FLDL) : "memory"); }

TSFW_INLINE void tsfw_invalidate_line(u32 address) { __asm__ volatile("sr %0, [%1]" ::"r"(address), "i"(TSFW_AUX_DC_IVDL) : "memory"); }

#define tsfw_read_aux(number) \
  __extension__({ u32 moved; __asm__ volatile("lr %0, [%1]" : "=r"(moved) : "ir"(number) : "memory"); moved; })
#define tsfw_write_aux(number, value) \
  __extension__({ __asm__ volatile("sr %1, [%0]" ::"ir"(number), "r"((u32)(value)) : "memory"); })

TSFW_INLINE u32 tsfw_disable_interrupts(void) {
  u32 before;
  __asm__ volatile("clri %0" : "=r"(before)::"memory");
  return (before & TSFW_ARC_IE) != 0;
}

TSFW_INLINE void tsfw_enable_interrupts(void) { __asm__ volatile("seti" ::: "memory"); }

/* One instruction enables interrupts and sleeps, so none is lost. */
TSFW_INLINE void tsfw_wait_for_interrupt(void) { __asm__ volatile("sleep %0\n\tclri" ::"i"(TSFW_ARC_IE | TSFW_ARC_PRIORITY) : "memory"); }

TSFW_INLINE u32 tsfw_stack_pointer(void) {
  u32 pointer;
  __asm__ volatile("mov %0, sp" : "=r"(pointer));
  return pointer;
}

#endif
