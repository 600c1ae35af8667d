// The C extension: each 16-bit instruction stands for a 32-bit one.

import { signed } from '../translator/expressions.ts';
import { ALTERNATE, type Fields, OPCODE, OPERATION, scattered } from './instruction.ts';

const [RA, SP] = [1, 2];
const WORD = 2;

const small = scattered({ 12: '5', 6: '4:0' });
const stackAddress = scattered({ 12: '5:4|9:6|2|3' });
const stackStep = scattered({ 12: '9', 6: '4|6|8:7|5' });
const wordOffset = scattered({ 12: '5:3', 6: '2|6' });
const stackLoadOffset = scattered({ 12: '5', 6: '4:2|7:6' });
const stackStoreOffset = scattered({ 12: '5:2|7:6' });
const jumpOffset = scattered({ 12: '11|4|9:8|10|6|7|3:1|5' });
const branchOffset = scattered({ 12: '8|4:3', 6: '7:6|2:1|5' });

function form(opcode: number, fields: Partial<Fields>): Fields {
  return { opcode, rd: 0, rs1: 0, rs2: 0, funct3: 0, funct7: 0, immediate: 0, ...fields };
}

function addImmediate(rd: number, rs1: number, immediate: number): Fields {
  return form(OPCODE.OP_IMM, { rd, rs1, immediate });
}

function shift(rd: number, half: number, funct3: number, funct7: number = 0): Fields | null {
  return small(half) < 32 ? form(OPCODE.OP_IMM, { rd, rs1: rd, funct3, funct7, immediate: small(half) }) : null;
}

/** Null for an encoding that is reserved, or belongs to floating point or RV64. */
export function expand(half: number): Fields | null {
  return [quadrant0, quadrant1, quadrant2][half & 3](half, half >> 13);
}

/** Three-bit fields name x8 to x15. */
function popular(half: number, position: number): number {
  return 8 + ((half >> position) & 7);
}

function quadrant0(half: number, funct3: number): Fields | null {
  const access = { rs1: popular(half, 7), funct3: WORD, immediate: wordOffset(half) };
  if (funct3 === 0 && stackAddress(half) !== 0) return addImmediate(popular(half, 2), SP, stackAddress(half));
  if (funct3 === 2) return form(OPCODE.LOAD, { ...access, rd: popular(half, 2) });
  return funct3 === 6 ? form(OPCODE.STORE, { ...access, rs2: popular(half, 2) }) : null;
}

function quadrant1(half: number, funct3: number): Fields | null {
  const rd = (half >> 7) & 31;
  const immediate = signed(small(half), 6);
  switch (funct3) {
    case 0: // c.addi
      return addImmediate(rd, rd, immediate);
    case 2: // c.li
      return addImmediate(rd, 0, immediate);
    case 3: // c.addi16sp, c.lui
      if (immediate === 0) return null;
      if (rd === SP) return addImmediate(SP, SP, signed(stackStep(half), 10));
      return form(OPCODE.LUI, { rd, immediate: immediate << 12 });
    case 4:
      return arithmetic(half, popular(half, 7));
    case 1: // c.jal
    case 5: // c.j
      return form(OPCODE.JAL, { rd: funct3 === 1 ? RA : 0, immediate: signed(jumpOffset(half), 12) });
    default: // c.beqz, c.bnez
      return form(OPCODE.BRANCH, {
        rs1: popular(half, 7),
        funct3: funct3 & 1,
        immediate: signed(branchOffset(half), 9),
      });
  }
}

/** `c.sub`, `c.xor`, `c.or` and `c.and`. */
const REGISTER_FORMS = [
  { funct3: OPERATION.ADD, funct7: ALTERNATE },
  { funct3: OPERATION.XOR },
  { funct3: OPERATION.OR },
  { funct3: OPERATION.AND },
];

function arithmetic(half: number, rd: number): Fields | null {
  const funct2 = (half >> 10) & 3;
  if (funct2 < 2) return shift(rd, half, OPERATION.SRL, funct2 === 1 ? ALTERNATE : 0);
  if (funct2 === 2) return { ...addImmediate(rd, rd, signed(small(half), 6)), funct3: OPERATION.AND };
  if (half & 0x1000) return null;
  return form(OPCODE.OP, { rd, rs1: rd, rs2: popular(half, 2), ...REGISTER_FORMS[(half >> 5) & 3] });
}

function quadrant2(half: number, funct3: number): Fields | null {
  const rd = (half >> 7) & 31;
  const rs2 = (half >> 2) & 31;
  const onStack = { rs1: SP, funct3: WORD };
  if (funct3 === 0) return shift(rd, half, OPERATION.SLL);
  if (funct3 === 2 && rd !== 0) return form(OPCODE.LOAD, { ...onStack, rd, immediate: stackLoadOffset(half) });
  if (funct3 === 6) return form(OPCODE.STORE, { ...onStack, rs2, immediate: stackStoreOffset(half) });
  if (funct3 !== 4) return null;
  // Bit 12 turns c.mv into c.add, c.jr into c.jalr, and a reserved encoding into c.ebreak.
  const isSecondForm = (half & 0x1000) !== 0;
  if (rs2 !== 0) return form(OPCODE.OP, { rd, rs1: isSecondForm ? rd : 0, rs2 });
  if (rd !== 0) return form(OPCODE.JALR, { rd: isSecondForm ? RA : 0, rs1: rd });
  return isSecondForm ? form(OPCODE.SYSTEM, { immediate: 1 }) : null;
}
