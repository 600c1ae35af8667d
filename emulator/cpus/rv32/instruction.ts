import { signed } from '../translator/expressions.ts';

export const OPCODE = {
  LOAD: 0x03,
  MISC_MEM: 0x0f,
  OP_IMM: 0x13,
  AUIPC: 0x17,
  STORE: 0x23,
  OP: 0x33,
  LUI: 0x37,
  BRANCH: 0x63,
  JALR: 0x67,
  JAL: 0x6f,
  SYSTEM: 0x73,
};

/** The fields of an instruction of either length, as the RISC-V Instruction Set Manual names them. */
export interface Fields {
  readonly opcode: number;
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  readonly funct3: number;
  readonly funct7: number;
  readonly immediate: number;
}

/**
 * A reader of a scattered immediate, from the manual's notation. `{ 12: '5', 6: '4:0' }` says that bit 12 of the
 * instruction holds bit 5 of the immediate, and that the bits from 6 downwards hold its bits 4 to 0.
 */
export function scattered(layout: Readonly<Record<number, string>>): (word: number) => number {
  const moves = Object.entries(layout).flatMap(([top, ranges]) =>
    ranges
      .split('|')
      .flatMap((range) => {
        const [high, low = high] = range.split(':').map(Number);
        return Array.from({ length: high - low + 1 }, (_, index) => high - index);
      })
      .map((to, index) => ({ from: Number(top) - index, to })),
  );
  return (word) => moves.reduce((value, { from, to }) => value | (((word >> from) & 1) << to), 0);
}

const storeOffset = scattered({ 31: '11:5', 11: '4:0' });
const branchOffset = scattered({ 31: '12|10:5', 11: '4:1|11' });
const jumpOffset = scattered({ 31: '20|10:1|11|19:12' });

function immediateOf(word: number): number {
  switch (word & 0x7f) {
    case OPCODE.STORE:
      return signed(storeOffset(word), 12);
    case OPCODE.BRANCH:
      return signed(branchOffset(word), 13);
    case OPCODE.JAL:
      return signed(jumpOffset(word), 21);
    case OPCODE.LUI:
    case OPCODE.AUIPC:
      return word & ~0xfff;
    default:
      return word >> 20;
  }
}

export function fieldsOf(word: number): Fields {
  return {
    opcode: word & 0x7f,
    rd: (word >> 7) & 31,
    rs1: (word >> 15) & 31,
    rs2: (word >> 20) & 31,
    funct3: (word >> 12) & 7,
    funct7: word >>> 25,
    immediate: immediateOf(word),
  };
}

/** `funct3` of the integer operations, and the `funct7` that turns `add` into `sub` and `srl` into `sra`. */
export const OPERATION = { ADD: 0, SLL: 1, XOR: 4, SRL: 5, OR: 6, AND: 7 };
export const ALTERNATE = 0x20;
/** `funct7` of the M extension. */
export const MULTIPLY = 1;
/** `funct3` under that opcode, above the two fences. */
export const MISC_MEM = { CBO: 2, VEXRISCV_INVALIDATE: 5 };
