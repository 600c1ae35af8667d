/* MicroBlaze: vectors, reset, interrupt entry and halt. */

#include "tsfw.h"

/* A callee may store its six register arguments in its caller's frame, above the link word. */
#define CALL_AREA 28
#define SAVED(n) (CALL_AREA + 4 * (n))
#define INTERRUPT_FRAME SAVED(13)
#define LARGEST_CACHE_BYTES 0x10000
#define SPINS (!TSFW_MB_SLEEP || !TSFW_MB_MSR_INSTRUCTIONS)

/* The linker shortens a jump when it can, which would move the vectors after it: so each has a section. */
.macro vector name, handler
	.section .vectors.\name, "ax"
	.balign 8
vector_\name:
	brai	\handler
.endm

/* Without the MSR instructions, this uses r3. */
.macro set_msr bits
#if TSFW_MB_MSR_INSTRUCTIONS
	msrset	r0, \bits
#else
	mfs	r3, rmsr
	ori	r3, r3, \bits
	mts	rmsr, r3
#endif
.endm

	vector	0_reset, reset
	vector	1_user, unexpected_exception
	vector	2_interrupt, interrupt_entry
	vector	3_break, unexpected_exception
	vector	4_hardware_exception, unexpected_exception

	.globl	_start
	.set	_start, vector_0_reset

	.text
	.balign	4
	.type	reset, @function
reset:
	mts	rmsr, r0
	addik	r1, r0, tsfw_stack_top - 32
	addik	r2, r0, _SDA2_BASE_
	addik	r13, r0, _SDA_BASE_
#if TSFW_CACHED_REGIONS
	addik	r3, r0, LARGEST_CACHE_BYTES
1:	addik	r3, r3, -TSFW_CACHE_LINE_BYTES
	wic	r3, r0
	wdc	r3, r0
	bnei	r3, 1b
	set_msr	(TSFW_MSR_ICE|TSFW_MSR_DCE)
#endif
	set_msr	TSFW_MSR_EE
	bri	tsfw_start
	.size	reset, . - reset

.macro each_caller_saved instruction
	.set	slot, 0
	.irp	register, r3, r4, r5, r6, r7, r8, r9, r10, r11, r12, r15, r18
	\instruction \register, r1, SAVED(slot)
	.set	slot, slot + 1
	.endr
.endm

/* GCC never uses r14, which holds the return address. The MSR is saved for its carry. */
	.type	interrupt_entry, @function
interrupt_entry:
	addik	r1, r1, -INTERRUPT_FRAME
	each_caller_saved swi
	mfs	r3, rmsr
	brlid	r15, tsfw_interrupt
	swi	r3, r1, SAVED(12)
	lwi	r3, r1, SAVED(12)
#if SPINS
	xori	r4, r14, spinning
	bnei	r4, 1f
	addik	r14, r14, 4
1:
#endif
	mts	rmsr, r3
	each_caller_saved lwi
	rtid	r14, 0
	addik	r1, r1, INTERRUPT_FRAME
	.size	interrupt_entry, . - interrupt_entry

#if SPINS
/*
 * In place of sleep: a loop, past which an interrupt returns. `rtid` enables interrupts as it arrives there, so none
 * can come just before the loop and be missed.
 */
	.globl	tsfw_spin
	.type	tsfw_spin, @function
tsfw_spin:
	rtid	r0, spinning
	nop
spinning:
	bri	0
	rtsd	r15, 8
	nop
	.size	tsfw_spin, . - tsfw_spin
#endif

/* r17, ESR and EAR are left as they were, for a debugger. */
unexpected_exception:
	addik	r5, r0, TSFW_STATUS_EXCEPTION

	.globl	tsfw_halt
	.type	tsfw_halt, @function
tsfw_halt:
#if TSFW_MB_MSR_INSTRUCTIONS
	msrclr	r0, TSFW_MSR_IE
#else
	mfs	r3, rmsr
	andi	r3, r3, ~TSFW_MSR_IE
	mts	rmsr, r3
#endif
	or	r0, r5, r5	/* Tells the emulator that the loop is a halt, with its status in r5. */
	bri	0
	.size	tsfw_halt, . - tsfw_halt
