// Zicsr, and the instructions of machine mode.

import type { Emitter } from '../translator/emitter.ts';
import { constant } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import type Rv32 from './index.ts';
import type { Fields } from './instruction.ts';
import { CAUSE, FIRST_READ_ONLY_CSR, MSTATUS, MTVEC, PLAIN_CSRS, register, setRegister } from './registers.ts';

const IS_UNMASKED = `(mstatus & ${MSTATUS.MIE}) !== 0`;

/** By the immediate. */
const PRIVILEGED: Readonly<Record<number, (emit: Emitter) => void>> = {
  0: environmentCall,
  1: (emit) => emit.crashIf('1', 'a trap instruction'),
  261: (emit) => emit.sleep(),
  770: returnFromTrap,
};

export function system(emit: Emitter, fields: Fields): boolean {
  const { rd, rs1, funct3, immediate } = fields;
  if (funct3 !== 0) return accessCsr(emit, fields);
  const instruction = rd === 0 && rs1 === 0 ? PRIVILEGED[immediate] : undefined;
  instruction?.(emit);
  return instruction !== undefined;
}

function environmentCall(emit: Emitter): void {
  emit.set('mepc', constant(emit.pc));
  emit.set('mcause', constant(CAUSE.ECALL));
  emit.set('mtval', '0');
  emit.set('mstatus', `${IS_UNMASKED} ? ${MSTATUS.MPIE} : 0`);
  emit.jump(`mtvec & ${MTVEC.BASE}`);
}

function returnFromTrap(emit: Emitter): void {
  emit.set('mstatus', `mstatus & ${MSTATUS.MPIE} ? ${MSTATUS.MPIE | MSTATUS.MIE} : ${MSTATUS.MPIE}`);
  emit.allowInterrupt(IS_UNMASKED);
  emit.jump('mepc');
}

export const CSR_FORM = { WRITE: 1, SET: 2, CLEAR: 3, OPERATION: 3, IMMEDIATE: 4 };

export function csrAccessOf({ rs1, funct3, immediate }: Fields): {
  number: number;
  operation: number;
  writes: boolean;
} {
  const operation = funct3 & CSR_FORM.OPERATION;
  return { number: immediate & 0xfff, operation, writes: operation === CSR_FORM.WRITE || rs1 !== 0 };
}

function accessCsr(emit: Emitter, fields: Fields): boolean {
  const { rd, rs1, funct3 } = fields;
  const { number, operation, writes } = csrAccessOf(fields);
  if (operation === 0 || (writes && number >= FIRST_READ_ONLY_CSR)) return false;
  const before = readCsr(emit, number);
  const operand = funct3 & CSR_FORM.IMMEDIATE ? constant(rs1) : register(rs1);
  const changed = operation === CSR_FORM.SET ? `(${before} | ${operand})` : `(${before} & ~${operand})`;
  if (writes) writeCsr(emit, number, operation === CSR_FORM.WRITE ? operand : changed);
  setRegister(emit, rd, before);
  return true;
}

function readCsr(emit: Emitter, number: number): Expression {
  const name = PLAIN_CSRS[number]?.name;
  if (!name) return emit.call<Rv32>('readCsr', constant(number));
  return emit.hold(name === 'mstatus' ? `mstatus | ${MSTATUS.MPP}` : name);
}

function writeCsr(emit: Emitter, number: number, value: Expression): void {
  const plain = PLAIN_CSRS[number];
  if (plain) emit.set(plain.name, `${value} & ${constant(plain.writable)}`);
  else emit.call<Rv32>('writeCsr', constant(number), value);
  if (plain?.name === 'mstatus') emit.allowInterrupt(IS_UNMASKED);
}
