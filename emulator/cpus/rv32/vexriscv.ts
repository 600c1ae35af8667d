// Where VexRiscv's timing shows in what a program does.

import type { Emitter } from '../translator/emitter.ts';
import type Rv32 from './index.ts';
import { type Fields, fieldsOf, OPCODE } from './instruction.ts';
import { CSR, PLAIN_CSRS } from './registers.ts';
import { CSR_FORM, csrAccessOf } from './system.ts';

const NOP = 0x00000013;
const COMPRESSED_NOP = 0x0001;
/** `beqz` back to the instruction before, without its register. */
const LOOP_IF_ZERO = 0xfe000ee3;
const RS1_SHIFT = 15;

function changesStatus(fields: Fields, operation: number): boolean {
  const access = csrAccessOf(fields);
  const isStatus = fields.opcode === OPCODE.SYSTEM && PLAIN_CSRS[access.number]?.name === 'mstatus';
  return isStatus && access.writes && access.operation === operation;
}

/**
 * The core takes no interrupt if MIE is set and then cleared by the next instruction, or by the one after a `nop`.
 * This takes that `nop` into the unit, and says whether the instruction that clears MIE follows.
 */
export function isShortWindow(emit: Emitter, fields: Fields): boolean {
  if (!changesStatus(fields, CSR_FORM.SET)) return false;
  const nopBytes = emit.peek(2) === COMPRESSED_NOP ? 2 : emit.peek(4) === NOP ? 4 : 0;
  if (nopBytes !== 0) {
    emit.nextInstruction();
    emit.fetch(nopBytes);
  }
  return changesStatus(fieldsOf(emit.peek(4) ?? 0), CSR_FORM.CLEAR);
}

/** A core whose `wfi` does nothing waits by reading `mip` in a loop. The emulator skips that time, as it skips sleep. */
export function skipWaitForRequest(emit: Emitter, fields: Fields): void {
  const { number, writes } = csrAccessOf(fields);
  if (number !== CSR.MIP || writes || fields.rd === 0) return;
  if (emit.peek(4) === (LOOP_IF_ZERO | (fields.rd << RS1_SHIFT)) >>> 0) emit.call<Rv32>('awaitRequest');
}
