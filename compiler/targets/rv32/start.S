/* RV32 in machine mode: reset, trap entry and halt. */

#include "tsfw.h"

#define INTERRUPT_FRAME 64

.macro each_caller_saved instruction
	.set	slot, 0
	.irp	register, ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
	\instruction \register, 4 * slot(sp)
	.set	slot, slot + 1
	.endr
.endm

	.section .vectors, "ax"
	.globl	_start
	.type	_start, @function
_start:
#if TSFW_RV_INTERRUPTS
	csrci	mstatus, TSFW_MSTATUS_MIE
#endif
#if TSFW_RV_HART_ID
	/* A boot loader sends every hart here, and there is one stack. */
	csrr	t0, mhartid
	bnez	t0, park
#endif
	/* Or the linker would load gp relative to itself. */
	.option	push
	.option	norelax
	la	gp, __global_pointer$
	.option	pop
	la	sp, tsfw_stack_top - 32
	andi	sp, sp, -16
#if TSFW_RV_INTERRUPTS
	la	t0, tsfw_trap_entry
	csrw	mtvec, t0
#if TSFW_RV_MACHINE_TIMER
	li	t0, TSFW_MIE_MEIE | TSFW_MIE_MTIE
#else
	li	t0, TSFW_MIE_MEIE
#endif
	csrw	mie, t0
#endif
	tail	tsfw_start
#if TSFW_RV_HART_ID
park:
	csrw	mie, zero
1:	wfi
	j	1b
#endif
	.size	_start, . - _start

#if TSFW_RV_INTERRUPTS
/* Handlers run with interrupts off, so mepc and mstatus stay as they are. */
	.balign	4
	.globl	tsfw_trap_entry
	.type	tsfw_trap_entry, @function
tsfw_trap_entry:
	addi	sp, sp, -INTERRUPT_FRAME
	each_caller_saved sw
	csrr	a0, mcause
	bgez	a0, unexpected_exception
	call	tsfw_interrupt
	each_caller_saved lw
	addi	sp, sp, INTERRUPT_FRAME
	mret
	.size	tsfw_trap_entry, . - tsfw_trap_entry

/* mepc, mcause and mtval are left as they were, for a debugger. */
unexpected_exception:
	li	a0, TSFW_STATUS_EXCEPTION
#endif

	.globl	tsfw_halt
	.type	tsfw_halt, @function
tsfw_halt:
#if TSFW_RV_INTERRUPTS
	csrci	mstatus, TSFW_MSTATUS_MIE
#endif
	slti	zero, a0, 0	/* Tells the emulator that the loop is a halt, with its status in a0. */
#ifdef __riscv_compressed
	c.j	.
#else
	j	.
#endif
	.size	tsfw_halt, . - tsfw_halt
