/* ARCv2: vectors, reset, interrupt entry and halt. */

#include "tsfw.h"

#define EXCEPTIONS 15
/* Timer 0, Timer 1 and the board's controller, which stay enabled. */
#define USUAL_INTERRUPTS 3
#if TSFW_ARC_INTC
#define INTERRUPTS 32
#else
#define INTERRUPTS USUAL_INTERRUPTS
#endif
#define FIRST_INTERRUPT 16

#define AUX_IRQ_CTRL 0x00e
#define AUX_DC_CTRL 0x048
#define AUX_DC_FLSH 0x04b
#define AUX_D_CACHE_BUILD 0x072
#define AUX_IRQ_BUILD 0x0f3
#define AUX_IRQ_PRIORITY 0x206
#define AUX_IRQ_SELECT 0x40b
#define AUX_IRQ_ENABLE 0x40c
#define DC_CTRL_DISABLE 1
#define DC_CTRL_FLUSHING_BIT 8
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

	/* Volatile accesses go round the data cache, so they would disagree with plain ones. It may be on from reset. */
	lr	r0, [AUX_D_CACHE_BUILD]
	breq_s	r0, 0, 2f
	mov_s	r1, DC_CTRL_DISABLE
	sr	r1, [AUX_DC_FLSH]
1:	lr	r0, [AUX_DC_CTRL]
	bbit1	r0, DC_CTRL_FLUSHING_BIT, 1b
	sr	r1, [AUX_DC_CTRL]

	/* A boot loader may have told the core to push registers at each interrupt. */
2:	mov_s	r0, 0
	sr	r0, [AUX_IRQ_CTRL]
	/* Every line is enabled from reset, at priority 0. IRQ_BUILD counts the lines in bits 15:8, and the further levels in 27:24. */
	lr	r0, [AUX_IRQ_BUILD]
	lsr	r1, r0, 24
	bmsk_s	r1, r1, 3
	min	r1, r1, TSFW_ARC_PRIORITY
	lsr_s	r0, r0, 8
	extb_s	r0, r0
	add_s	r0, r0, FIRST_INTERRUPT
3:	sub_s	r0, r0, 1
	sr	r0, [AUX_IRQ_SELECT]
	sr	r1, [AUX_IRQ_PRIORITY]
	setlt	r2, r0, FIRST_INTERRUPT + USUAL_INTERRUPTS
	sr	r2, [AUX_IRQ_ENABLE]
	brge	r0, FIRST_INTERRUPT + 1, 3b
	/* STATUS32.E is the lowest priority that may interrupt. */
	flag	TSFW_ARC_PRIORITY << 1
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
