// The instructions and CSRs that a core has only if it is built with them.

import type { Rv32Features } from '../../../hal/cpus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import { type Fields, MISC_MEM, MULTIPLY, OPCODE } from './instruction.ts';
import { CSR, CSR_HIGH, PLAIN_CSRS } from './registers.ts';
import { csrAccessOf } from './system.ts';

const M_EXTENSION = ['mul', 'mulh', 'mulhsu', 'mulhu', 'div', 'divu', 'rem', 'remu'];
const FIRST_DIVISION = 4;
/** By the immediate. */
const PRIVILEGED: Readonly<Record<number, string>> = { 0: 'ecall', 261: 'wfi', 770: 'mret' };
const CSR_NAMES: Readonly<Record<number, string>> = {
  ...Object.fromEntries(Object.entries(CSR).map(([name, number]) => [number, name.toLowerCase()])),
  ...Object.fromEntries(Object.entries(PLAIN_CSRS).map(([number, { name }]) => [number, name])),
};
/** VexRiscv's interrupt mask, its pending lines, and the size of its data cache. */
const VEXRISCV_CSRS = [0xbc0, 0xfc0, 0xcc0];
/** What the smaller VexRiscvs have beside those. */
const FEWEST_CSRS = ['mstatus', 'mie', 'mip', 'mtvec', 'mepc', 'mcause', 'mtval'];

/** Names an instruction that the core lacks. Null if it has it. */
export function lacking(core: Rv32Features, fields: Fields): string | null {
  const { opcode, funct3, funct7, immediate } = fields;
  if (opcode === OPCODE.OP && funct7 === MULTIPLY) {
    return (funct3 < FIRST_DIVISION ? core.multiplier : core.divider) ? null : `\`${M_EXTENSION[funct3]}\``;
  }
  if (opcode === OPCODE.MISC_MEM) {
    if (funct3 === MISC_MEM.VEXRISCV_INVALIDATE) return core.dataCache ? null : "VexRiscv's cache instruction";
    if (funct3 === MISC_MEM.CBO) return core.family === 'generic' ? null : 'a cache instruction of Zicbom';
    return core.family === 'picorv32' ? '`fence`' : null;
  }
  if (opcode !== OPCODE.SYSTEM) return null;
  if (funct3 === 0) return core.family === 'picorv32' && PRIVILEGED[immediate] ? `\`${PRIVILEGED[immediate]}\`` : null;
  const { number, writes } = csrAccessOf(fields);
  const name = CSR_NAMES[number];
  const csr = name ? `CSR \`${name}\`` : `CSR ${hex(number, 3)}`;
  if (!hasCsr(core, number)) return csr;
  if (core.family !== 'vexriscv' || core.allMachineCsrs) return null;
  if (name === 'mtvec' && !writes) return `a read of ${csr}`;
  return (name === 'mcause' || name === 'mtval') && writes ? `a write to ${csr}` : null;
}

function hasCsr({ family, counters, allMachineCsrs, interruptMask }: Rv32Features, number: number): boolean {
  const counter = number & ~CSR_HIGH;
  if (counter === CSR.CYCLE || counter === CSR.INSTRET) return counters;
  if (family === 'picorv32') return counters && counter === CSR.TIME;
  if (counter === CSR.MCYCLE || counter === CSR.MINSTRET) return counters;
  if (family === 'generic') return true;
  if (VEXRISCV_CSRS.includes(number)) return interruptMask;
  // The SMP core, which has a PLIC in place of the mask, takes the time from the machine timer beside it.
  if (counter === CSR.TIME) return !interruptMask;
  return allMachineCsrs || FEWEST_CSRS.includes(CSR_NAMES[number]);
}
