/* MicroBlaze's part of tsfw.h. */

#define TSFW_MSR_IE 0x002
#define TSFW_MSR_ICE 0x020
#define TSFW_MSR_DCE 0x080
#define TSFW_MSR_EE 0x100

/* The shortest line that the core can be built with. */
#define TSFW_CACHE_LINE_BYTES 16

#ifndef __ASSEMBLER__

/* GCC's own use of `swapb` is turned off: see index.ts. */
TSFW_INLINE u32 tsfw_swap32(u32 value) {
  if (__builtin_constant_p(value)) return __builtin_bswap32(value);
  if (!TSFW_MB_REORDER) return value << 24 | (value & 0xff00) << 8 | (value >> 8 & 0xff00) | value >> 24;
  u32 swapped;
  __asm__("swapb %0, %1" : "=r"(swapped) : "r"(value));
  return swapped;
}

/* The upper half is shifted out, so it need not be cleared first. */
TSFW_INLINE u16 tsfw_swap16(u32 value) { return TSFW_MB_REORDER ? tsfw_swap32(value) >> 16 : value << 8 | (u16)value >> 8; }

/* A core from before `mbar` finishes each access before it starts the next. */
TSFW_INLINE void tsfw_barrier(void) {
  if (TSFW_MB_MBAR) __asm__ volatile("mbar 1" ::: "memory");
  else __asm__ volatile("" ::: "memory");
}

TSFW_INLINE void tsfw_flush_line(u32 address) { __asm__ volatile("wdc.flush %0, r0" ::"r"(address) : "memory"); }

TSFW_INLINE void tsfw_invalidate_line(u32 address) { __asm__ volatile("wdc.clear %0, r0" ::"r"(address) : "memory"); }

#if TSFW_MB_MSR_INSTRUCTIONS
TSFW_INLINE u32 tsfw_disable_interrupts(void) {
  u32 msr;
  __asm__ volatile("msrclr %0, %1" : "=r"(msr) : "i"(TSFW_MSR_IE) : "memory");
  return (msr & TSFW_MSR_IE) != 0;
}

TSFW_INLINE void tsfw_enable_interrupts(void) { __asm__ volatile("msrset r0, %0" ::"i"(TSFW_MSR_IE) : "memory"); }
#else
/* `mts` takes effect one instruction late. */
TSFW_INLINE u32 tsfw_disable_interrupts(void) {
  u32 msr, changed;
  __asm__ volatile("mfs %0, rmsr\n\tandi %1, %0, %2\n\tmts rmsr, %1\n\tnop"
                   : "=r"(msr), "=r"(changed)
                   : "i"(~TSFW_MSR_IE)
                   : "memory");
  return (msr & TSFW_MSR_IE) != 0;
}

TSFW_INLINE void tsfw_enable_interrupts(void) {
  u32 msr;
  __asm__ volatile("mfs %0, rmsr\n\tori %0, %0, %1\n\tmts rmsr, %0" : "=r"(msr) : "i"(TSFW_MSR_IE) : "memory");
}
#endif

#define tsfw_interrupt_entry() (TSFW_MB_BASE_VECTORS + 0x10u)

void tsfw_spin(void);

/* A request ends the sleep even while IE is clear, so none is lost. IE takes effect one instruction late. */
TSFW_INLINE void tsfw_wait_for_interrupt(void) {
  if (TSFW_MB_SLEEP && TSFW_MB_MSR_INSTRUCTIONS) {
    __asm__ volatile("mbar 16\n\tmsrset r0, %0\n\tnop\n\tmsrclr r0, %0" ::"i"(TSFW_MSR_IE) : "memory");
  } else {
    tsfw_spin();
    tsfw_disable_interrupts();
  }
}

TSFW_INLINE u32 tsfw_stack_pointer(void) {
  u32 pointer;
  __asm__ volatile("addk %0, r1, r0" : "=r"(pointer));
  return pointer;
}

#endif
