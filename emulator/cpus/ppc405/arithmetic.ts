import {
  carryOut,
  constant,
  flag,
  leadingZeros,
  MIN_INT,
  overflow,
  product,
  productHigh,
  quotient,
  rotateLeft,
  signExtend,
  sum,
  unsigned,
} from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import type { Decoders, Instruction } from './instruction.ts';
import { CR } from './registers.ts';

export const ARITHMETIC: Decoders = {
  4: multiplyHalfwords,
  7: (i) => i.emit.set(i.d, product(i.a, i.simm)), // mulli
  8: (i) => i.emit.set(i.d, addCarrying(i, `~${i.a}`, i.simm, '1')), // subfic
  10: (i) => i.compare(i.crfD, unsigned(i.a), i.uimm), // cmpli
  11: (i) => i.compare(i.crfD, i.a, i.simm), // cmpi
  12: (i) => i.emit.set(i.d, addCarrying(i, i.a, i.simm, '0')), // addic
  13: (i) => i.result(i.d, addCarrying(i, i.a, i.simm, '0'), true), // addic.
  14: (i) => i.emit.set(i.d, sum(i.base, i.simm)), // addi
  15: (i) => i.emit.set(i.d, sum(i.base, i.shifted)), // addis
  20: (i) => i.result(i.a, `${rotateAndMask(i, `${i.rb}`)} | ${i.a} & ~${mask(i)}`), // rlwimi
  21: (i) => i.result(i.a, rotateAndMask(i, `${i.rb}`)), // rlwinm
  23: (i) => i.result(i.a, rotateAndMask(i, `(${i.b} & 31)`)), // rlwnm
  24: (i) => i.emit.set(i.a, `${i.d} | ${i.uimm}`), // ori
  25: (i) => i.emit.set(i.a, `${i.d} | ${i.shifted}`), // oris
  26: (i) => i.emit.set(i.a, `${i.d} ^ ${i.uimm}`), // xori
  27: (i) => i.emit.set(i.a, `${i.d} ^ ${i.shifted}`), // xoris
  28: (i) => i.result(i.a, `${i.d} & ${i.uimm}`, true), // andi.
  29: (i) => i.result(i.a, `${i.d} & ${i.shifted}`, true), // andis.
};

const WITH_OE_FORM: Decoders = {
  8: (i) => add(i, `~${i.a}`, i.b, '1', true), // subfc
  10: (i) => add(i, i.a, i.b, '0', true), // addc
  40: (i) => add(i, `~${i.a}`, i.b, '1', false), // subf
  104: (i) => add(i, `~${i.a}`, '0', '1', false), // neg
  136: (i) => add(i, `~${i.a}`, i.b, 'ca', true), // subfe
  138: (i) => add(i, i.a, i.b, 'ca', true), // adde
  200: (i) => add(i, `~${i.a}`, '0', 'ca', true), // subfze
  202: (i) => add(i, i.a, '0', 'ca', true), // addze
  232: (i) => add(i, `~${i.a}`, '(-1)', 'ca', true), // subfme
  234: (i) => add(i, i.a, '(-1)', 'ca', true), // addme
  235: (i) => checked(i, product(i.a, i.b), `${productHigh(i.a, i.b)} !== ${product(i.a, i.b)} >> 31`), // mullw
  266: (i) => add(i, i.a, i.b, '0', false), // add
  459: (i) => checked(i, quotient(unsigned(i.a), unsigned(i.b)), `${i.b} === 0`), // divwu
  491: (i) => checked(i, quotient(i.a, i.b), `${i.b} === 0 || ${i.b} === -1 && ${i.a} === ${MIN_INT}`), // divw
};

const OE = 0x200;

/** Under opcode 31. */
export const EXTENDED_ARITHMETIC: Decoders = {
  ...WITH_OE_FORM,
  ...Object.fromEntries(Object.entries(WITH_OE_FORM).map(([opcode, decoder]) => [Number(opcode) | OE, decoder])),
  0: (i) => i.compare(i.crfD, i.a, i.b), // cmp
  11: (i) => i.result(i.d, productHigh(unsigned(i.a), unsigned(i.b))), // mulhwu
  24: (i) => i.result(i.a, `${i.b} & 32 ? 0 : ${i.d} << ${i.b}`), // slw
  26: (i) => i.result(i.a, leadingZeros(i.d)), // cntlzw
  28: (i) => i.result(i.a, `${i.d} & ${i.b}`), // and
  32: (i) => i.compare(i.crfD, unsigned(i.a), unsigned(i.b)), // cmpl
  60: (i) => i.result(i.a, `${i.d} & ~${i.b}`), // andc
  75: (i) => i.result(i.d, productHigh(i.a, i.b)), // mulhw
  78: findZeroByte,
  124: (i) => i.result(i.a, `~(${i.d} | ${i.b})`), // nor
  284: (i) => i.result(i.a, `~(${i.d} ^ ${i.b})`), // eqv
  316: (i) => i.result(i.a, `${i.d} ^ ${i.b}`), // xor
  412: (i) => i.result(i.a, `${i.d} | ~${i.b}`), // orc
  444: (i) => i.result(i.a, `${i.d} | ${i.b}`), // or
  476: (i) => i.result(i.a, `~(${i.d} & ${i.b})`), // nand
  536: (i) => i.result(i.a, `${i.b} & 32 ? 0 : ${i.d} >>> ${i.b}`), // srw
  792: (i) => shiftRightAlgebraic(i, `(${i.b} & 32 ? 31 : ${i.b})`, `(${i.b} & 32 ? -1 : ~(-1 << ${i.b}))`), // sraw
  824: (i) => shiftRightAlgebraic(i, `${i.rb}`, constant(~(-1 << i.rb))), // srawi
  922: (i) => i.result(i.a, signExtend(i.d, 16)), // extsh
  954: (i) => i.result(i.a, signExtend(i.d, 8)), // extsb
};

function addCarrying({ emit }: Instruction, a: Expression, b: Expression, carry: Expression): Expression {
  const total = emit.hold(sum(a, b, carry));
  emit.set('ca', carryOut(a, b, total));
  return total;
}

function add(i: Instruction, a: Expression, b: Expression, carry: Expression, setsCarry: boolean): void {
  const total = setsCarry ? addCarrying(i, a, b, carry) : sum(a, b, carry);
  i.setOverflow(overflow(a, b, total));
  i.result(i.d, total);
}

function checked(i: Instruction, value: Expression, overflows: Expression): void {
  i.setOverflow(flag(overflows));
  i.result(i.d, value);
}

/** Ones from bit MB to bit ME, which count from the left and may wrap round. */
function mask({ word }: Instruction): Expression {
  const begin = (word >> 6) & 31;
  const end = (word >> 1) & 31;
  const fromBegin = -1 >>> begin;
  const toEnd = -1 << (31 - end);
  return constant(begin <= end ? fromBegin & toEnd : fromBegin | toEnd);
}

function rotateAndMask(i: Instruction, count: Expression): Expression {
  return `${rotateLeft(i.d, count)} & ${mask(i)}`;
}

/** Carries when a negative number loses a one. */
function shiftRightAlgebraic(i: Instruction, count: Expression, lostBits: Expression): void {
  i.emit.set('ca', `${i.d} >>> 31 & ${flag(`(${i.d} & ${lostBits}) !== 0`)}`);
  i.result(i.a, `${i.d} >> ${count}`);
}

/** `dlmzb` counts the bytes of rS and rB up to and including the first zero. */
function findZeroByte({ emit, d, a, b, lowBit }: Instruction): void {
  const bytes = [d, b].flatMap((word) => [24, 16, 8, 0].map((shift) => `(${word} >> ${shift} & 0xff)`));
  const position = emit.hold(`${bytes.map((byte, index) => `${byte} === 0 ? ${index + 1} : `).join('')}0`);
  emit.set('byteCount', `${position} ? ${position} : 8`);
  emit.set(a, 'byteCount');
  if (lowBit) emit.set('cr0', `(${position} === 0 ? ${CR.EQ} : ${position} > 4 ? ${CR.LT} : ${CR.GT}) | so`);
}

/** Parts of the extended opcodes under opcode 4. */
const HALFWORDS = { LOW_OF_B: 0x100, LOW_OF_A: 0x80, SATURATE: 0x40, SIGNED: 0x20, OPERATION: 0x1f };
const OPERATION = { MULTIPLY: 8, ACCUMULATE: 12, SUBTRACT: 14 };

/** `mulchw`, `macchw`, `nmacchw` and all their kin. */
function multiplyHalfwords(i: Instruction): void {
  const { emit, extendedOpcode: form } = i;
  const operation = form & HALFWORDS.OPERATION;
  const isSigned = (form & HALFWORDS.SIGNED) !== 0;
  const isKnown =
    operation === OPERATION.ACCUMULATE ||
    (operation === OPERATION.SUBTRACT && isSigned) ||
    (operation === OPERATION.MULTIPLY && !(form & (HALFWORDS.SATURATE | OE)));
  if (!isKnown || (form & HALFWORDS.LOW_OF_B && !(form & HALFWORDS.LOW_OF_A))) i.illegal();

  const half = (word: Expression, isLow: number): Expression =>
    `(${word} << ${isLow ? 16 : 0} ${isSigned ? '>>' : '>>>'} 16)`;
  const term = product(half(i.a, form & HALFWORDS.LOW_OF_A), half(i.b, form & HALFWORDS.LOW_OF_B));
  if (operation === OPERATION.MULTIPLY) {
    i.result(i.d, term);
    return;
  }
  // A signed product is at most 2^30, so it can be negated.
  const addend = emit.hold(operation === OPERATION.SUBTRACT ? `-${term}` : term);
  const total = emit.hold(sum(i.d, addend));
  const overflows = isSigned ? overflow(i.d, addend, total) : carryOut(i.d, addend, total);
  const limit = isSigned ? `${i.d} >> 31 ^ 0x7fffffff` : '-1';
  checked(i, form & HALFWORDS.SATURATE ? `${overflows} ? ${limit} : ${total}` : total, overflows);
}
