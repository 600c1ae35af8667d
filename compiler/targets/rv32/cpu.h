/* RV32's part of tsfw.h. */

#define TSFW_MSTATUS_MIE 0x008
#define TSFW_MIE_MTIE 0x080
#define TSFW_MIE_MEIE 0x800

#if TSFW_RV_VEXRISCV
#define TSFW_CACHE_LINE_BYTES 32
#define TSFW_CACHE_WRITES_BACK 0
#else
/* The shortest line of the usual soft cores. */
#define TSFW_CACHE_LINE_BYTES 16
#endif

#ifndef __ASSEMBLER__

/* No instruction swaps bytes, so `__builtin_bswap32` is a call of this. */
TSFW_INLINE u32 tsfw_swap32(u32 value) {
  return value << 24 | (value & 0xff00) << 8 | (value >> 8 & 0xff00) | value >> 24;
}

TSFW_INLINE u16 tsfw_swap16(u16 value) { return value << 8 | value >> 8; }

/* PicoRV32 makes one access at a time, and its older versions trap on `fence`. */
TSFW_INLINE void tsfw_barrier(void) {
  if (TSFW_RV_FENCE) __asm__ volatile("fence" ::: "memory");
  else __asm__ volatile("" ::: "memory");
}

#if TSFW_RV_VEXRISCV
TSFW_INLINE void tsfw_flush_line(__attribute__((unused)) u32 address) {}

/* VexRiscv's own instruction, 0x500F with a register. A core that ignores the register forgets every line. */
TSFW_INLINE void tsfw_invalidate_line(u32 address) { __asm__ volatile(".insn i MISC_MEM, 5, x0, %0, 0" ::"r"(address) : "memory"); }
#else
/* Zicbom's `cbo.flush` and `cbo.inval`, which only a board with cached DMA memory needs. */
TSFW_INLINE void tsfw_flush_line(u32 address) { __asm__ volatile(".insn i MISC_MEM, 2, x0, %0, 2" ::"r"(address) : "memory"); }

TSFW_INLINE void tsfw_invalidate_line(u32 address) { __asm__ volatile(".insn i MISC_MEM, 2, x0, %0, 0" ::"r"(address) : "memory"); }
#endif

/* Macros, because a register's number is part of the instruction. */
#define tsfw_read_csr(number) \
  __extension__({ u32 moved; __asm__ volatile("csrr %0, %1" : "=r"(moved) : "i"(number) : "memory"); moved; })
#define tsfw_write_csr(number, value) \
  __extension__({ __asm__ volatile("csrw %0, %1" ::"i"(number), "r"((u32)(value)) : "memory"); })

#if TSFW_RV_COUNTERS
#define tsfw_read_cycles() tsfw_read_csr(0xc00)
#endif

#if TSFW_RV_INTERRUPTS
void tsfw_trap_entry(void);
#define tsfw_interrupt_entry() ((u32)tsfw_trap_entry)

TSFW_INLINE u32 tsfw_disable_interrupts(void) {
  u32 status;
  __asm__ volatile("csrrci %0, mstatus, %1" : "=r"(status) : "i"(TSFW_MSTATUS_MIE) : "memory");
  return (status & TSFW_MSTATUS_MIE) != 0;
}

TSFW_INLINE void tsfw_enable_interrupts(void) { __asm__ volatile("csrsi mstatus, %0" ::"i"(TSFW_MSTATUS_MIE) : "memory"); }

/* A request ends `wfi`, and shows in mip, even while MIE is clear. So none is lost. */
TSFW_INLINE void tsfw_wait_for_interrupt(void) {
  u32 pending;
  if (TSFW_RV_SLEEP) __asm__ volatile("wfi" ::: "memory");
  else __asm__ volatile(".option push\n\t.option norvc\n1:\tcsrr %0, mip\n\tbeqz %0, 1b\n\t.option pop" : "=r"(pending)::"memory");
  /* VexRiscv takes an interrupt only if MIE stays set for two more instructions. This leaves a margin of two. */
  __asm__ volatile("csrsi mstatus, %0\n\t.rept %1\n\tnop\n\t.endr\n\tcsrci mstatus, %0"
                   ::"i"(TSFW_MSTATUS_MIE), "i"(TSFW_RV_VEXRISCV ? 4 : 0)
                   : "memory");
}
#else
TSFW_INLINE u32 tsfw_disable_interrupts(void) { return 0; }

TSFW_INLINE void tsfw_enable_interrupts(void) {}

/* None can come. */
TSFW_INLINE void tsfw_wait_for_interrupt(void) { __asm__ volatile("j ." ::: "memory"); }
#endif

TSFW_INLINE u32 tsfw_stack_pointer(void) {
  u32 pointer;
  __asm__ volatile("mv %0, sp" : "=r"(pointer));
  return pointer;
}

#endif
