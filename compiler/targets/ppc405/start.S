/*
 * PowerPC 405: vectors, reset, interrupt entry and halt.
 *
 * The table stops after the program exception: the later vectors serve the MMU, the CPU's own timers, `sc` and
 * debug events, which are off, and would cost 6 KiB. The gaps hold zeros, which raise the program exception.
 */

#include "tsfw.h"

#define SPR_IVPR 0x03f
#define SPR_440_TCR 0x154
#define SPR_IVOR(n) (0x190 + (n))
#define SPR_CCR0 0x3b3
#define SPR_EVPR 0x3d6
#define SPR_TSR 0x3d8
#define SPR_TCR 0x3da
#define SPR_DCCR 0x3fa
#define SPR_ICCR 0x3fb
#define PVR_440EP 0x4222
#define PVR_VIRTEX5_440 0x7ff2
#define PVR_XILINX_405 0x2001
#define CCR0_ERRATUM_213 0x50000000
#define CACHE_WAY_BYTES 0x2000

#define MACHINE_CHECK 0x200
#define EXTERNAL_INTERRUPT 0x500
#define ALIGNMENT 0x600
#define PROGRAM 0x700

/* Above the back chain and the callee's link word. */
#define SAVED(n) (8 + 4 * (n))
#define INTERRUPT_FRAME 80

.macro load register, value
	lis	\register, (\value)@h
	ori	\register, \register, (\value)@l
.endm

.macro each_caller_saved instruction
	.set	slot, 0
	.irp	register, 0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
	\instruction \register, SAVED(slot)(1)
	.set	slot, slot + 1
	.endr
.endm

	.section .vectors, "ax"
	.globl	_start
	.type	_start, @function
_start:
	li	0, 0
	mtmsr	0
	load	1, tsfw_stack_top - 16
	stw	0, 0(1)		/* Ends the back chain. */
	load	2, _SDA2_BASE_
	load	13, _SDA_BASE_
	lis	3, _start@h
	mfpvr	4
	srwi	4, 4, 16
	cmplwi	4, PVR_440EP
	beq	.Lbook_e
	cmplwi	4, PVR_VIRTEX5_440
	beq	.Lbook_e
	mtspr	SPR_EVPR, 3
	/* A boot loader may have left the timers running, and they have no vectors here. */
	mtspr	SPR_TCR, 0
	li	3, -1
	mtspr	SPR_TSR, 3
#if TSFW_CACHED_REGIONS
	/* The Virtex-4 FX's data cache corrupts data without these bits. Linux sets them on every Xilinx 405. */
	cmplwi	4, PVR_XILINX_405
	bne	2f
	mfspr	3, SPR_CCR0
	oris	3, 3, CCR0_ERRATUM_213@h
	mtspr	SPR_CCR0, 3
2:	iccci	0, 0
	li	3, CACHE_WAY_BYTES
1:	addic.	3, 3, -TSFW_CACHE_LINE_BYTES
	dccci	0, 3
	bne	1b
	load	3, TSFW_CACHED_REGIONS
	mtspr	SPR_ICCR, 3
	mtspr	SPR_DCCR, 3
#endif
.Lrun:
	li	3, TSFW_MSR_ME
	mtmsr	3
	isync
	b	tsfw_start

/* The 440, which QEMU's boards have, runs the same code but has a register for each vector. */
.Lbook_e:
	mtspr	SPR_IVPR, 3
	mtspr	SPR_440_TCR, 0
	li	3, PROGRAM
	.irp	n, 0, 1, 2, 3, 5, 6, 7, 8, 13, 14
	mtspr	SPR_IVOR(\n), 3
	.endr
	li	3, EXTERNAL_INTERRUPT
	mtspr	SPR_IVOR(4), 3
	mtspr	SPR_IVOR(10), 3	/* The decrementer, which the board's controller claims like a line of its own. */
	b	.Lrun
	.size	_start, . - _start

	.org	MACHINE_CHECK
	b	unexpected_exception

/* Handlers run with interrupts off, so SRR0 and SRR1 stay as they are. */
	.org	EXTERNAL_INTERRUPT
	.type	interrupt_entry, @function
interrupt_entry:
	stwu	1, -INTERRUPT_FRAME(1)
	each_caller_saved stw
	mflr	3
	mfctr	4
	mfxer	5
	mfcr	6
	stw	3, SAVED(11)(1)
	stw	4, SAVED(12)(1)
	stw	5, SAVED(13)(1)
	stw	6, SAVED(14)(1)
	bl	tsfw_interrupt
	mfsrr1	3
	rlwinm	3, 3, 0, ~TSFW_MSR_WE
	mtsrr1	3
	lwz	3, SAVED(11)(1)
	lwz	4, SAVED(12)(1)
	lwz	5, SAVED(13)(1)
	lwz	6, SAVED(14)(1)
	mtlr	3
	mtctr	4
	mtxer	5
	mtcr	6
	each_caller_saved lwz
	addi	1, 1, INTERRUPT_FRAME
	rfi
	.size	interrupt_entry, . - interrupt_entry

	.org	ALIGNMENT
	b	unexpected_exception

/* SRR0, ESR and DEAR are left as they were, for a debugger. */
	.org	PROGRAM
unexpected_exception:
	li	3, TSFW_STATUS_EXCEPTION

	.globl	tsfw_halt
	.type	tsfw_halt, @function
tsfw_halt:
	wrteei	0
	or	3, 3, 3		/* Tells the emulator that the loop is a halt, with its status in r3. */
	b	.
	.size	tsfw_halt, . - tsfw_halt

/* The CPU starts at the last word of the address space. */
	.section .reset, "ax"
1:	load	3, _start
	mtctr	3
	bctr
	b	1b
