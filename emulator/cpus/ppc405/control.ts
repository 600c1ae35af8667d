// Branches, the condition register, traps and special registers.

import { DCR_WINDOW, SPR_WINDOW } from '../../../hal/intrinsics.ts';
import type { Emitter } from '../translator/emitter.ts';
import { constant, numbered, signed, unsigned } from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import type Ppc405 from './index.ts';
import type { Decoder, Decoders, Instruction } from './instruction.ts';
import { MSR, MSR_KEPT, PLAIN_SPRS, VECTOR } from './registers.ts';

const CR_FIELDS = numbered('cr', 8);

export const CONTROL: Decoders = {
  3: (i) => trap(i, i.simm), // twi
  16: (i) => branchIf(i, target(i, 16)), // bc
  17: systemCall,
  18: (i) => branch(i, target(i, 26), null), // b
};

/** Under opcode 19. */
export const BRANCH_UNIT: Decoders = {
  0: (i) => i.emit.set(i.crfD, CR_FIELDS[i.ra >> 2]), // mcrf
  16: (i) => branchIf(i, i.emit.hold('lr & ~3')), // bclr
  528: (i) => branchIf(i, i.emit.hold('ctr & ~3')), // bcctr
  50: (i) => returnFromInterrupt(i.emit, 'srr0', 'srr1'), // rfi
  51: (i) => returnFromInterrupt(i.emit, 'srr2', 'srr3'), // rfci
  150: () => {}, // isync
  33: conditionLogic((a, b) => `~(${a} | ${b})`), // crnor
  129: conditionLogic((a, b) => `${a} & ~${b}`), // crandc
  193: conditionLogic((a, b) => `${a} ^ ${b}`), // crxor
  225: conditionLogic((a, b) => `~(${a} & ${b})`), // crnand
  257: conditionLogic((a, b) => `${a} & ${b}`), // crand
  289: conditionLogic((a, b) => `~(${a} ^ ${b})`), // creqv
  417: conditionLogic((a, b) => `${a} | ~${b}`), // crorc
  449: conditionLogic((a, b) => `${a} | ${b}`), // cror
};

/** Under opcode 31. */
export const EXTENDED_CONTROL: Decoders = {
  4: (i) => trap(i, i.b), // tw
  19: (i) => i.emit.set(i.d, CR_FIELDS.map((field, index) => `${field} << ${28 - 4 * index}`).join(' | ')), // mfcr
  83: (i) => i.emit.set(i.d, 'msr'), // mfmsr
  131: (i) => writeEnable(i.emit, i.d), // wrtee
  144: moveToConditionFields,
  146: (i) => writeState(i.emit, i.d), // mtmsr
  163: (i) => writeEnable(i.emit, constant(i.word & MSR.EE)), // wrteei
  323: (i) => i.emit.set(i.d, readPart(i, DCR_WINDOW)), // mfdcr
  339: (i) => i.emit.set(i.d, readSpecial(i)), // mfspr
  371: (i) => i.emit.set(i.d, readSpecial(i)), // mftb
  451: (i) => writePart(i, DCR_WINDOW), // mtdcr
  467: writeSpecial,
  512: moveFromXer,
  // tlbia, tlbsync, tlbsx, tlbre and tlbwe.
  ...Object.fromEntries(
    [370, 566, 914, 946, 978].map((opcode) => [opcode, (i: Instruction) => i.emit.unmodelled('the MMU')]),
  ),
};

const ABSOLUTE = 2;
const BO = { IGNORE_CONDITION: 0x10, IF_TRUE: 0x08, KEEP_COUNT: 0x04, IF_ZERO: 0x02 };

function target({ emit, word }: Instruction, bits: number): number {
  return (word & ABSOLUTE ? 0 : emit.pc) + signed(word & ~3, bits);
}

function branch({ emit, lowBit: links }: Instruction, to: number | Expression, condition: Expression | null): void {
  if (links) emit.set('lr', constant(emit.end));
  emit.jump(to, condition);
}

function branchIf(i: Instruction, to: number | Expression): void {
  const { emit, rd: options, ra: bit } = i;
  const tests: Expression[] = [];
  if (!(options & BO.KEEP_COUNT)) {
    emit.set('ctr', 'ctr - 1');
    tests.push(`ctr ${options & BO.IF_ZERO ? '===' : '!=='} 0`);
  }
  if (!(options & BO.IGNORE_CONDITION)) {
    tests.push(`(${CR_FIELDS[bit >> 2]} & ${8 >> (bit & 3)}) ${options & BO.IF_TRUE ? '!==' : '==='} 0`);
  }
  branch(i, to, tests.join(' && ') || null);
}

function conditionLogic(operation: (a: Expression, b: Expression) => Expression): Decoder {
  const read = (bit: number): Expression => `(${CR_FIELDS[bit >> 2]} >> ${3 - (bit & 3)})`;
  return ({ emit, rd, ra, rb }) => {
    const field = CR_FIELDS[rd >> 2];
    const shift = 3 - (rd & 3);
    emit.set(field, `${field} & ${~(1 << shift)} | ((${operation(read(ra), read(rb))}) & 1) << ${shift}`);
  };
}

/** `mtcrf`. */
function moveToConditionFields({ emit, word, d }: Instruction): void {
  for (const [index, field] of CR_FIELDS.entries()) {
    if (word & (0x80000 >> index)) emit.set(field, `${d} >> ${28 - 4 * index} & 15`);
  }
}

/** `mcrxr`. */
function moveFromXer({ emit, crfD }: Instruction): void {
  emit.set(crfD, 'so << 3 | ov << 2 | ca << 1');
  for (const bit of ['so', 'ov', 'ca']) emit.set(bit, '0');
}

function trap({ emit, rd: options, a }: Instruction, b: Expression): void {
  const tests = [
    `${a} < ${b}`,
    `${a} > ${b}`,
    `${a} === ${b}`,
    `${unsigned(a)} < ${unsigned(b)}`,
    `${unsigned(a)} > ${unsigned(b)}`,
  ];
  const chosen = tests.filter((_, index) => options & (0x10 >> index));
  if (chosen.length > 0) emit.crashIf(chosen.join(' || '), 'a trap instruction');
}

function systemCall({ emit }: Instruction): void {
  emit.set('srr0', constant(emit.end));
  emit.set('srr1', 'msr');
  emit.set('msr', `msr & ${MSR_KEPT}`);
  emit.jump(`evpr & ~0xffff | ${VECTOR.SYSTEM_CALL}`);
}

function returnFromInterrupt(emit: Emitter, address: string, state: string): void {
  writeState(emit, state);
  emit.jump(`${address} & ~3`);
}

function writeEnable(emit: Emitter, value: Expression): void {
  emit.set('msr', `msr & ${~MSR.EE} | ${value} & ${MSR.EE}`);
  if (value !== '0') emit.allowInterrupt(`(msr & ${MSR.EE}) !== 0`);
}

function writeState(emit: Emitter, value: Expression): void {
  emit.set('msr', value);
  emit.when(`msr & ${MSR.PR | MSR.IR | MSR.DR}`, () => emit.unmodelled('user state, or address translation,'));
  emit.when(`msr & ${MSR.WE}`, () => emit.sleep());
  emit.allowInterrupt(`(msr & ${MSR.EE}) !== 0`);
}

const SPR = { XER: 0x001, TBL_READ: 0x10c, TBU_READ: 0x10d, TBL_WRITE: 0x11c, TBU_WRITE: 0x11d, PVR: 0x11f };

function specialNumber({ ra, rb }: Instruction): number {
  return (rb << 5) | ra;
}

/** Registers that the CPU does not hold itself may belong to a part of the board. */
function readPart(i: Instruction, window: number): Expression {
  return i.emit.call<Ppc405>('readControl', constant(window), constant(specialNumber(i)));
}

function writePart(i: Instruction, window: number): void {
  i.emit.call<Ppc405>('writeControl', constant(window), constant(specialNumber(i)), i.d);
}

function readSpecial(i: Instruction): Expression {
  const number = specialNumber(i);
  if (number === SPR.XER) return 'so << 31 | ov << 30 | ca << 29 | byteCount';
  if (number === SPR.PVR) return i.emit.call<Ppc405>('readVersion');
  if (number === SPR.TBL_READ) return i.emit.call<Ppc405>('readTimeBase', '0');
  if (number === SPR.TBU_READ) return i.emit.call<Ppc405>('readTimeBase', '1');
  return PLAIN_SPRS.get(number) ?? readPart(i, SPR_WINDOW);
}

function writeSpecial(i: Instruction): void {
  const { emit, d } = i;
  const number = specialNumber(i);
  const plain = PLAIN_SPRS.get(number);
  if (plain === 'dccr') emit.call<Ppc405>('enableDataCache', d, 'ccr0');
  if (plain) emit.set(plain, d);
  else if (number === SPR.TBL_WRITE) emit.call<Ppc405>('writeTimeBase', '0', d);
  else if (number === SPR.TBU_WRITE) emit.call<Ppc405>('writeTimeBase', '1', d);
  else if (number === SPR.XER) {
    for (const [index, bit] of ['so', 'ov', 'ca'].entries()) emit.set(bit, `${d} >> ${31 - index} & 1`);
    emit.set('byteCount', `${d} & 0x7f`);
  } else writePart(i, SPR_WINDOW);
}
