// Operations on registers, and the flags that their `.f` forms set.

import type { Emitter } from '../translator/emitter.ts';
import {
  carryOut,
  flag,
  MIN_INT,
  overflow,
  product,
  productHigh,
  quotient,
  remainder,
  reverseBytes,
  rotateLeft,
  signExtend,
  sum,
  unsigned,
} from '../translator/expressions.ts';
import type { Expression } from '../translator/unit.ts';
import { assign, expressionOf, type Instruction } from './instruction.ts';
import type { FLAG_SHIFTS } from './registers.ts';

type Flags = Partial<Record<keyof typeof FLAG_SHIFTS, Expression>>;

interface Outcome {
  readonly value: Expression;
  /** Z and N follow the result, and C and V stay, unless this says otherwise. */
  readonly flags?: (result: Expression) => Flags;
  /** If this holds, the destination stays and V is set. */
  readonly fails?: Expression;
}

type Binary = (b: Expression, c: Expression) => Outcome;
type Unary = (c: Expression) => Outcome;

function signAndZero(value: Expression): Flags {
  return { zero: flag(`${value} === 0`), negative: `${value} >>> 31` };
}

function add(b: Expression, c: Expression, carry: Expression = '0'): Outcome {
  return {
    value: sum(b, c, carry),
    flags: (result) => ({ carry: carryOut(b, c, result), overflow: overflow(b, c, result) }),
  };
}

/** C is a borrow. */
function subtract(b: Expression, c: Expression, borrow: Expression = '0'): Outcome {
  return {
    value: `(${b} - ${sum(c, borrow)})`,
    flags: (result) => ({ carry: `${carryOut(b, `(~${c})`, result)} ^ 1`, overflow: overflow(b, `(~${c})`, result) }),
  };
}

/** An operation whose flags are those of `cmp`, whatever its result. */
function comparing(b: Expression, c: Expression, value: Expression, others: Flags = {}): Outcome {
  const difference = subtract(b, c);
  return {
    value,
    flags: () => ({ ...signAndZero(difference.value), ...difference.flags?.(difference.value), ...others }),
  };
}

export const COMPARISONS: Readonly<Record<string, (b: Expression, c: Expression) => Expression>> = {
  eq: (b, c) => `${b} === ${c}`,
  ne: (b, c) => `${b} !== ${c}`,
  lt: (b, c) => `${b} < ${c}`,
  ge: (b, c) => `${b} >= ${c}`,
  lo: (b, c) => `${unsigned(b)} < ${unsigned(c)}`,
  hs: (b, c) => `${unsigned(b)} >= ${unsigned(c)}`,
  le: (b, c) => `${b} <= ${c}`,
  gt: (b, c) => `${b} > ${c}`,
};

/** C is the last bit to leave, which was at `position`. */
function shift(value: Expression, b: Expression, count: Expression, position: Expression): Outcome {
  return { value, flags: () => ({ carry: `(${count} & 31) === 0 ? 0 : ${b} >> ${position} & 1` }) };
}

function multiply(value: Expression, flags: Flags): Outcome {
  return { value, flags: () => ({ overflow: '0', ...flags }) };
}

function divideSigned(b: Expression, c: Expression, value: Expression): Outcome {
  return { value, flags: () => ({ overflow: '0' }), fails: `${c} === 0 || ${c} === -1 && ${b} === ${MIN_INT}` };
}

function divideUnsigned(c: Expression, value: Expression): Outcome {
  return { value, flags: () => ({ negative: '0', overflow: '0' }), fails: `${c} === 0` };
}

const unsignedHigh = (b: Expression, c: Expression): Expression => productHigh(unsigned(b), unsigned(c));

const BINARY: Readonly<Record<string, Binary>> = {
  add: (b, c) => add(b, c),
  adc: (b, c) => add(b, c, 'carry'),
  sub: (b, c) => subtract(b, c),
  sbc: (b, c) => subtract(b, c, 'carry'),
  rsub: (b, c) => subtract(c, b),
  ...Object.fromEntries(
    [1, 2, 3].flatMap((count): [string, Binary][] => [
      [`add${count}`, (b, c) => add(b, `(${c} << ${count})`)],
      [`sub${count}`, (b, c) => subtract(b, `(${c} << ${count})`)],
    ]),
  ),
  max: (b, c) => comparing(b, c, `${c} >= ${b} ? ${c} : ${b}`, { carry: flag(`${c} >= ${b}`) }),
  min: (b, c) => comparing(b, c, `${c} <= ${b} ? ${c} : ${b}`, { carry: flag(`${c} <= ${b}`) }),
  ...Object.fromEntries(
    Object.entries(COMPARISONS).map(([name, holds]): [string, Binary] => [
      `set${name}`,
      (b, c) => comparing(b, c, flag(holds(b, c))),
    ]),
  ),

  and: (b, c) => ({ value: `${b} & ${c}` }),
  or: (b, c) => ({ value: `${b} | ${c}` }),
  bic: (b, c) => ({ value: `${b} & ~${c}` }),
  xor: (b, c) => ({ value: `${b} ^ ${c}` }),
  bset: (b, c) => ({ value: `${b} | 1 << ${c}` }),
  bclr: (b, c) => ({ value: `${b} & ~(1 << ${c})` }),
  bxor: (b, c) => ({ value: `${b} ^ 1 << ${c}` }),
  btst: (b, c) => ({ value: `${b} & 1 << ${c}` }),
  bmsk: (b, c) => ({ value: `${b} & ~(-2 << ${c})` }),
  bmskn: (b, c) => ({ value: `${b} & -2 << ${c}` }),
  xbfu: (b, c) => ({ value: `${b} >>> ${c} & ~(-2 << (${c} >> 5))` }),

  asl: (b, c) => shift(`${b} << ${c}`, b, c, `32 - ${c}`),
  lsr: (b, c) => shift(`${b} >>> ${c}`, b, c, `${c} - 1`),
  asr: (b, c) => shift(`${b} >> ${c}`, b, c, `${c} - 1`),
  ror: (b, c) => shift(rotateLeft(b, `(32 - ${c})`), b, c, `${c} - 1`),

  mpy: (b, c) =>
    multiply(product(b, c), {
      negative: `${productHigh(b, c)} >>> 31`,
      overflow: flag(`${productHigh(b, c)} !== ${product(b, c)} >> 31`),
    }),
  mpyu: (b, c) => multiply(product(b, c), { negative: '0', overflow: flag(`${unsignedHigh(b, c)} !== 0`) }),
  mpym: (b, c) => multiply(productHigh(b, c), {}),
  mpymu: (b, c) => multiply(unsignedHigh(b, c), { negative: '0' }),
  mpyw: (b, c) => multiply(product(signExtend(b, 16), signExtend(c, 16)), {}),
  mpyuw: (b, c) => multiply(product(`(${b} & 0xffff)`, `(${c} & 0xffff)`), { negative: '0' }),
  div: (b, c) => divideSigned(b, c, quotient(b, c)),
  rem: (b, c) => divideSigned(b, c, remainder(b, c)),
  divu: (b, c) => divideUnsigned(c, quotient(unsigned(b), unsigned(c))),
  remu: (b, c) => divideUnsigned(c, remainder(unsigned(b), unsigned(c))),
};

/** Z and N describe the source. */
function scan(c: Expression, value: Expression): Outcome {
  return { value, flags: () => signAndZero(c) };
}

const spareSignBits = (c: Expression): Expression => `leadingZeros(${c} ^ ${c} >> 31) - 1`;

const UNARY: Readonly<Record<string, Unary>> = {
  mov: (c) => ({ value: c }),
  not: (c) => ({ value: `~${c}` }),
  abs: (c) => ({
    value: `${c} < 0 ? -${c} : ${c}`,
    flags: (result) => ({ carry: `${c} >>> 31`, overflow: `${result} >>> 31` }),
  }),
  sexb: (c) => ({ value: signExtend(c, 8) }),
  sexh: (c) => ({ value: signExtend(c, 16) }),
  extb: (c) => ({ value: `${c} & 0xff` }),
  exth: (c) => ({ value: `${c} & 0xffff` }),

  asl: (c) => add(c, c),
  asr: (c) => BINARY.asr(c, '1'),
  lsr: (c) => BINARY.lsr(c, '1'),
  ror: (c) => BINARY.ror(c, '1'),
  rol: (c) => shift(rotateLeft(c, '1'), c, '1', '31'),
  rrc: (c) => shift(`${c} >>> 1 | carry << 31`, c, '1', '0'),
  rlc: (c) => shift(`${c} << 1 | carry`, c, '1', '31'),
  lsl8: (c) => ({ value: `${c} << 8` }),
  lsl16: (c) => ({ value: `${c} << 16` }),
  lsr8: (c) => ({ value: `${c} >>> 8` }),
  lsr16: (c) => ({ value: `${c} >>> 16` }),
  asr8: (c) => ({ value: `${c} >> 8` }),
  asr16: (c) => ({ value: `${c} >> 16` }),
  rol8: (c) => ({ value: rotateLeft(c, '8') }),
  ror8: (c) => ({ value: rotateLeft(c, '24') }),
  swap: (c) => ({ value: rotateLeft(c, '16') }),
  swape: (c) => ({ value: reverseBytes(c, 4) }),

  norm: (c) => scan(c, spareSignBits(c)),
  normh: (c) => scan(signExtend(c, 16), `${spareSignBits(signExtend(c, 16))} - 16`),
  ffs: (c) => scan(c, `${c} === 0 ? 31 : 31 - leadingZeros(${c} & -${c})`),
  fls: (c) => scan(c, `31 - leadingZeros(${c} | 1)`),
};

/** These only set the flags. */
const TESTS: Readonly<Record<string, Binary>> = {
  tst: BINARY.and,
  btst: BINARY.btst,
  cmp: BINARY.sub,
  rcmp: BINARY.rsub,
};

export function operate(emit: Emitter, { name, modifiers, operands }: Instruction): void {
  const [destination, ...sources] = name in TESTS ? [0, ...operands] : operands;
  const [first, second] = sources.map(expressionOf);
  const { value, flags, fails } =
    sources.length === 1 ? UNARY[name](first) : (TESTS[name] ?? BINARY[name])(first, second);
  const setsFlags = modifiers.includes('f');

  const complete = (): void => {
    const result = setsFlags ? emit.hold(value) : value;
    // The flags go first, while the sources still hold what they did.
    const changes = setsFlags ? { ...signAndZero(result), ...flags?.(result) } : {};
    for (const [register, level] of Object.entries(changes)) emit.set(register, level);
    assign(emit, destination, result);
  };
  if (fails && setsFlags) emit.set('overflow', '1');
  emit.when(fails ? `!(${fails})` : null, complete);
}
