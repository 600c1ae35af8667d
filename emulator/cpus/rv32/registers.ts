import type { GdbRegisters } from '../cpu.ts';
import type { Emitter } from '../translator/emitter.ts';
import { numbered } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';

/** The control and status registers that translated code keeps in variables, with the bits that a write changes. */
export const PLAIN_CSRS: Readonly<Record<number, { readonly name: string; readonly writable: number }>> = {
  768: { name: 'mstatus', writable: 0x88 },
  773: { name: 'mtvec', writable: ~2 },
  832: { name: 'mscratch', writable: ~0 },
  833: { name: 'mepc', writable: ~1 },
  834: { name: 'mcause', writable: ~0 },
  835: { name: 'mtval', writable: ~0 },
};

export const REGISTERS = [...numbered('x', 32), ...Object.values(PLAIN_CSRS).map(({ name }) => name)];

/** The others, which are methods of the CPU. */
export const CSR = {
  MISA: 0x301,
  MIE: 0x304,
  MIP: 0x344,
  MCYCLE: 0xb00,
  MINSTRET: 0xb02,
  CYCLE: 0xc00,
  TIME: 0xc01,
  INSTRET: 0xc02,
  MVENDORID: 0xf11,
  MHARTID: 0xf14,
};
/** Added to a counter's number for its upper half. */
export const CSR_HIGH = 0x80;
/** No register from here up can be written. */
export const FIRST_READ_ONLY_CSR = 0xc00;

/** MPP always reads as machine mode, the only one. */
export const MSTATUS = { MIE: 0x8, MPIE: 0x80, MPP: 0x1800 };
export const MTVEC = { VECTORED: 1, BASE: ~3 };

/** An interrupt's cause is also its bit in `mie` and `mip`. */
export const CAUSE = { TIMER: 7, EXTERNAL: 11, ECALL: 11, INTERRUPT: 1 << 31 };

export function register(number: number): Expression {
  return number === 0 ? '0' : `x${number}`;
}

export function setRegister(emit: Emitter, number: number, value: Expression): void {
  if (number !== 0) emit.set(`x${number}`, value);
}

export const GDB_REGISTERS: GdbRegisters = {
  features: {
    'org.gnu.gdb.riscv.cpu': [...numbered('x', 32), 'pc'],
    'org.gnu.gdb.riscv.csr': ['mstatus', 'mtvec', 'mscratch', 'mepc', 'mcause', 'mtval'],
  },
  pieces: { x0: [] },
};
