/* ARCv2: vectors, reset, interrupt entry and halt. */

#include "tsfw.h"

#define EXCEPTIONS 15
/* Timer 0, Timer 1, and the board's controller. All keep their priority from reset, the highest. */
#define INTERRUPTS 3
#define DC_CTRL_DISABLE 1
#define HALT 1

/* A vector holds an address, not an instruction. */
	.section .vectors, "a"
	.balign	4
	.long	_start
	.rept	EXCEPTIONS
	.long	unexpected_exception
	.endr
	.rept	INTERRUPTS
	.long	interrupt_entry
	.endr

	.text
	.balign	4
	.globl	_start
	.type	_start, @function
_start:
	clri
	/* A callee may read the stack slots of arguments that it was not given. */
	mov_s	sp, tsfw_stack_top - 32
	mov_s	gp, __SDATA_BEGIN__
	sr	.vectors, [int_vector_base]
#if TSFW_CACHED_REGIONS
	/* Volatile accesses go round the data cache, so they would disagree with plain ones to the same variable. */
	sr	DC_CTRL_DISABLE, [TSFW_AUX_DC_CTRL]
#endif
	j	tsfw_start
	.size	_start, . - _start

/* The core keeps the pc and STATUS32, with or without fast interrupts. It leaves IE set. */
	.balign	4
	.type	interrupt_entry, @function
interrupt_entry:
	clri
	.irp	register, r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, r12, r30, blink
	st.aw	\register, [sp, -4]
	.endr
	lr	r0, [lp_start]
	lr	r1, [lp_end]
	mov	r2, lp_count
	push_s	r0
	push_s	r1
	push_s	r2
	bl	tsfw_interrupt
	pop_s	r2
	pop_s	r1
	pop_s	r0
	mov	lp_count, r2
	sr	r1, [lp_end]
	sr	r0, [lp_start]
	.irp	register, blink, r30, r12, r11, r10, r9, r8, r7, r6, r5, r4, r3, r2, r1, r0
	ld.ab	\register, [sp, 4]
	.endr
	rtie
	.size	interrupt_entry, . - interrupt_entry

/* ERET, ECR and EFA are left as they were, for a debugger. */
	.balign	4
unexpected_exception:
	mov	r0, TSFW_STATUS_EXCEPTION

	.globl	tsfw_halt
	.type	tsfw_halt, @function
tsfw_halt:
	clri
	flag	HALT
	b	tsfw_halt
	.size	tsfw_halt, . - tsfw_halt
