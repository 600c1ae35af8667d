/* The PowerPC 405's part of tsfw.h. */

#define TSFW_MSR_ME 0x01000
#define TSFW_MSR_EE 0x08000
#define TSFW_MSR_WE 0x40000

#define TSFW_CACHE_LINE_BYTES 32

#ifndef __ASSEMBLER__

TSFW_INLINE u32 tsfw_swap32(u32 value) { return __builtin_bswap32(value); }

TSFW_INLINE u16 tsfw_swap16(u16 value) { return __builtin_bswap16(value); }

TSFW_INLINE void tsfw_barrier(void) { __asm__ volatile("sync" ::: "memory"); }

/* A load may pass a store to another address that is still queued. Nothing passes a load, which the CPU waits for. */
#define tsfw_order_registers() __extension__({ __asm__ volatile("eieio"); })

TSFW_INLINE void tsfw_flush_line(u32 address) { __asm__ volatile("dcbf 0, %0" ::"r"(address) : "memory"); }

TSFW_INLINE void tsfw_invalidate_line(u32 address) { __asm__ volatile("dcbi 0, %0" ::"r"(address) : "memory"); }

TSFW_INLINE u32 tsfw_disable_interrupts(void) {
  u32 msr;
  __asm__ volatile("mfmsr %0\n\twrteei 0" : "=r"(msr)::"memory");
  return (msr & TSFW_MSR_EE) != 0;
}

TSFW_INLINE void tsfw_enable_interrupts(void) { __asm__ volatile("wrteei 1" ::: "memory"); }

/* One write enables interrupts and sleeps, so none is lost. The interrupt entry clears WE in the saved MSR. */
TSFW_INLINE void tsfw_wait_for_interrupt(void) {
  u32 msr;
  __asm__ volatile("mfmsr %0" : "=r"(msr));
  __asm__ volatile("mtmsr %0\n\tisync\n\twrteei 0" ::"r"(msr | TSFW_MSR_EE | TSFW_MSR_WE) : "memory");
}

/* Macros, because a register's number is part of the instruction. */
#define TSFW_MOVE_FROM(instruction, number) \
  __extension__({ u32 moved; __asm__ volatile(instruction " %0, %1" : "=r"(moved) : "i"(number) : "memory"); moved; })
#define TSFW_MOVE_TO(instruction, number, value) \
  __extension__({ __asm__ volatile(instruction " %0, %1" ::"i"(number), "r"((u32)(value)) : "memory"); })

#define tsfw_read_dcr(number) TSFW_MOVE_FROM("mfdcr", number)
#define tsfw_write_dcr(number, value) TSFW_MOVE_TO("mtdcr", number, value)
#define tsfw_read_spr(number) TSFW_MOVE_FROM("mfspr", number)
#define tsfw_write_spr(number, value) TSFW_MOVE_TO("mtspr", number, value)
#define tsfw_read_cycles() TSFW_MOVE_FROM("mftb", 268)

TSFW_INLINE u32 tsfw_stack_pointer(void) {
  u32 pointer;
  __asm__ volatile("mr %0, 1" : "=r"(pointer));
  return pointer;
}

#endif
