// Exact integer intervals. One arithmetic serves `number` and `bigint`: lowering spells out where JavaScript wraps.

/** Inclusive. Empty when `lo` > `hi`. */
export interface Range {
  readonly lo: bigint;
  readonly hi: bigint;
}

export function rangeOfBits(bits: number, signed: boolean): Range {
  const size = 1n << BigInt(bits);
  return signed ? { lo: -size / 2n, hi: size / 2n - 1n } : { lo: 0n, hi: size - 1n };
}

export const I32: Range = rangeOfBits(32, true);
export const U32: Range = rangeOfBits(32, false);
export const I64: Range = rangeOfBits(64, true);
export const U64: Range = rangeOfBits(64, false);
export const I128: Range = rangeOfBits(128, true);
export const U128: Range = rangeOfBits(128, false);
/** Past this, JavaScript's numbers round. */
export const EXACT_NUMBERS: Range = { lo: -(2n ** 53n), hi: 2n ** 53n };

/** The integers that a float can be converted to. The least `i64` stands for all that is none of them. */
export const FROM_FLOATS: Range = { lo: I64.lo + 1n, hi: I64.hi };

export function min(...values: bigint[]): bigint {
  return values.reduce((a, b) => (b < a ? b : a));
}

export function max(...values: bigint[]): bigint {
  return values.reduce((a, b) => (b > a ? b : a));
}

export function spanning(...values: bigint[]): Range {
  return { lo: min(...values), hi: max(...values) };
}

export function hull(a: Range, b: Range): Range {
  return { lo: a.lo < b.lo ? a.lo : b.lo, hi: a.hi > b.hi ? a.hi : b.hi };
}

export function overlap(a: Range, b: Range): Range {
  return { lo: a.lo > b.lo ? a.lo : b.lo, hi: a.hi < b.hi ? a.hi : b.hi };
}

export function within(inner: Range, outer: Range): boolean {
  return inner.lo >= outer.lo && inner.hi <= outer.hi;
}

export function contains(range: Range, value: bigint): boolean {
  return range.lo <= value && value <= range.hi;
}

export function wrapRange(range: Range, bits: number, signed: boolean): Range {
  const wrap = signed ? BigInt.asIntN : BigInt.asUintN;
  const wrapped = { lo: wrap(bits, range.lo), hi: wrap(bits, range.hi) };
  return wrapped.hi - wrapped.lo === range.hi - range.lo ? wrapped : rangeOfBits(bits, signed);
}

function corners(a: Range, b: Range, operate: (x: bigint, y: bigint) => bigint): Range {
  return spanning(operate(a.lo, b.lo), operate(a.lo, b.hi), operate(a.hi, b.lo), operate(a.hi, b.hi));
}

/** The smallest range of whole bits that holds both. Bitwise operators cannot leave it. */
function envelope(a: Range, b: Range): Range {
  const { lo, hi } = hull(a, b);
  const largest = max(hi, ~lo);
  const size = largest === 0n ? 1n : 1n << BigInt(largest.toString(2).length);
  return { lo: lo < 0n ? -size : 0n, hi: size - 1n };
}

function divide(a: Range, b: Range): Range {
  const sides = [overlap(b, { lo: b.lo, hi: -1n }), overlap(b, { lo: 1n, hi: b.hi })];
  return sides
    .filter((side) => side.lo <= side.hi)
    .map((side) => corners(a, side, (x, y) => x / y))
    .reduce(hull);
}

function remainder(a: Range, b: Range): Range {
  const largest = max(-b.lo, b.hi) - 1n;
  return { lo: a.lo < 0n ? max(a.lo, -largest) : 0n, hi: a.hi > 0n ? min(a.hi, largest) : 0n };
}

function and(a: Range, b: Range): Range {
  const masks = [a, b].filter((range) => range.lo >= 0n);
  return masks.length > 0 ? { lo: 0n, hi: min(...masks.map((mask) => mask.hi)) } : envelope(a, b);
}

function or(a: Range, b: Range): Range {
  const whole = envelope(a, b);
  return whole.lo < 0n ? whole : { lo: max(a.lo, b.lo), hi: min(whole.hi, a.hi + b.hi) };
}

/** A longer shift gives more than any representation holds, which is all that the analysis needs to know. */
const LONGEST_SHIFT = 256n;

interface Operator {
  readonly exact: (a: bigint, b: bigint) => bigint;
  /** Absent where the extremes are at the corners. */
  readonly range?: (a: Range, b: Range) => Range;
}

const OPERATORS = {
  '+': { exact: (a, b) => a + b },
  '-': { exact: (a, b) => a - b },
  '*': { exact: (a, b) => a * b },
  '/': { exact: (a, b) => a / b, range: divide },
  '%': { exact: (a, b) => a % b, range: remainder },
  '&': { exact: (a, b) => a & b, range: and },
  '|': { exact: (a, b) => a | b, range: or },
  '^': {
    exact: (a, b) => a ^ b,
    range: (a, b) => (b.lo === -1n && b.hi === -1n ? spanning(~a.lo, ~a.hi) : envelope(a, b)),
  },
  '<<': { exact: (a, b) => a << min(b, LONGEST_SHIFT) },
  '>>': { exact: (a, b) => a >> b },
} satisfies Record<string, Operator>;

/** `/` truncates. Divisors are never zero and shift counts never negative: a check comes first. */
export type ArithmeticOperator = keyof typeof OPERATORS;

export function calculate(operator: ArithmeticOperator, a: Range, b: Range): Range {
  const { exact, range }: Operator = OPERATORS[operator];
  return range && (a.lo !== a.hi || b.lo !== b.hi) ? range(a, b) : corners(a, b, exact);
}

/** Whether the low bits of the result depend only on the low bits of the operands (a shift's count aside). */
export function isModular(operator: ArithmeticOperator): boolean {
  return operator !== '/' && operator !== '%' && operator !== '>>';
}
