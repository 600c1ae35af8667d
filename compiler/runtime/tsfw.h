/*
 * Hardware access for C, generated or hand-written. The functions do what their namesakes in hal/intrinsics.ts do.
 *
 * Each CPU's cpu.h adds:
 *   u16  tsfw_swap16(u16), u32 tsfw_swap32(u32)
 *   void tsfw_barrier(void)
 *   u32  tsfw_disable_interrupts(void)   1 if they were on, else 0
 *   void tsfw_enable_interrupts(void)
 *   void tsfw_wait_for_interrupt(void)   call it with interrupts off; it returns with them off
 *   u32  tsfw_stack_pointer(void)
 *   void tsfw_flush_line(u32), tsfw_invalidate_line(u32), and TSFW_CACHE_LINE_BYTES
 * and it may define the macros that have defaults below.
 */
#ifndef TSFW_H
#define TSFW_H

/* The exit statuses that a shell shows for SIGILL and SIGABRT. */
#define TSFW_STATUS_EXCEPTION 132
#define TSFW_STATUS_ABORT 134

#ifdef __ASSEMBLER__
#include "cpu.h"
#else

#include <stdbool.h>

typedef signed char i8;
typedef short i16;
typedef int i32;
typedef long long i64;
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

/* A word of hardware. As no variable has this type, GCC knows that writing one changes none. */
typedef unsigned long tsfw_word;

#define TSFW_INLINE static inline __attribute__((always_inline))

/*
 * Puts a variable, zeroed, where DMA engines reach it. The name makes GCC refuse an initial value. Give it whole
 * cache lines: MicroBlaze cannot place one of 8 bytes or less.
 */
#define TSFW_DMA __attribute__((section(".bss..dma")))

#include "cpu.h"
#include "bridged-registers.h"

/* Follows each write to a register, on a CPU that could let a later access pass it. */
#ifndef tsfw_order_registers
#define tsfw_order_registers() ((void)0)
#endif

#ifndef TSFW_CACHE_WRITES_BACK
#define TSFW_CACHE_WRITES_BACK 1
#endif

/* Nothing defines this function, so a program that needs a cycle counter links only for a CPU that has one. */
#ifndef tsfw_read_cycles
u32 tsfw_read_cycles(void);
#endif

#ifndef tsfw_interrupt_entry
#define tsfw_interrupt_entry() 0u
#endif

/* The lowest address that the stack may use. */
extern char tsfw_stack_limit[];

/* The program defines this, if it enables interrupts. It runs with them off. */
void tsfw_interrupt(void);

__attribute__((noreturn)) void tsfw_halt(int status);

/* Macros, so that debug information gives each access the line that asked for it. */
#define tsfw_read8(address) ((u8)(*(volatile u8 *)(u32)(address)))
#define tsfw_read16(address) ((u16)(*(volatile u16 *)(u32)(address)))
#define tsfw_read32(address) ((u32)(*(volatile tsfw_word *)(u32)(address)))
#define tsfw_write8(address, value) ((void)(*(volatile u8 *)(u32)(address) = (u8)(value)), tsfw_order_registers())
#define tsfw_write16(address, value) ((void)(*(volatile u16 *)(u32)(address) = (u16)(value)), tsfw_order_registers())
#define tsfw_write32(address, value) ((void)(*(volatile tsfw_word *)(u32)(address) = (u32)(value)), tsfw_order_registers())

TSFW_INLINE u32 tsfw_address_of(u8 *memory) { return (u32)memory; }

TSFW_INLINE void tsfw_restore_interrupts(u32 saved) {
  if (saved) tsfw_enable_interrupts();
  else tsfw_disable_interrupts();
}

void tsfw_flush_lines(u32 address, i32 length);
void tsfw_invalidate_lines(u32 address, i32 length);

TSFW_INLINE void tsfw_flush_cache(u32 address, i32 length) {
  if (TSFW_DMA_CACHED && TSFW_CACHE_WRITES_BACK) tsfw_flush_lines(address, length);
}

TSFW_INLINE void tsfw_invalidate_cache(u32 address, i32 length) {
  if (TSFW_DMA_CACHED) tsfw_invalidate_lines(address, length);
}

#endif
#endif
