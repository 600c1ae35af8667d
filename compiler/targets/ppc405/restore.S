/*
 * The EABI's routines that end a function which is compiled for size. Each restores the registers from its number up,
 * which lie below r11, then pops the frame and returns.
 */

	.section .text.restore, "ax"
.macro restore number
	.globl	_restgpr_\number\()_x
	.type	_restgpr_\number\()_x, @function
_restgpr_\number\()_x:
	lwz	\number, 4 * (\number - 32)(11)
.endm

.irp	number, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31
	restore	\number
.endr
	lwz	0, 4(11)
	mtlr	0
	mr	1, 11
	blr
	.size	_restgpr_31_x, . - _restgpr_31_x
