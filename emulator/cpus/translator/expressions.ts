// Arithmetic that every CPU has, as JavaScript on signed 32-bit values. An operand must be a name, a call or in
// parentheses, as each result is, and may be evaluated more than once.

import type { Expression } from './unit.ts';

export const MIN_INT = '(-0x80000000)';

export function constant(value: number): Expression {
  return (value | 0) < 0 ? `(${value | 0})` : `${value | 0}`;
}

/** The low `bits` of an instruction's field, as a signed number. */
export function signed(value: number, bits: number): number {
  return (value << (32 - bits)) >> (32 - bits);
}

export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, index) => `${prefix}${index}`);
}

export function sum(...terms: Expression[]): Expression {
  const [first = '0', ...rest] = terms.filter((term) => term !== '0');
  return rest.reduce((total, term) => `(${total} + ${term} | 0)`, first);
}

/** 1 if the addition of `a`, `b` and perhaps a carry, which gave `result`, carried out. */
export function carryOut(a: Expression, b: Expression, result: Expression): Expression {
  return `((${a} & ${b} | (${a} | ${b}) & ~${result}) >>> 31)`;
}

/** 1 if that addition overflowed as a signed one. */
export function overflow(a: Expression, b: Expression, result: Expression): Expression {
  return `(((${a} ^ ${result}) & (${b} ^ ${result})) >>> 31)`;
}

/** Not 32-bit signed: only for comparing, dividing and `productHigh`. */
export function unsigned(value: Expression): Expression {
  return `(${value} >>> 0)`;
}

/** 1 or 0. */
export function flag(condition: Expression): Expression {
  return `((${condition}) | 0)`;
}

export function product(a: Expression, b: Expression): Expression {
  return `Math.imul(${a}, ${b})`;
}

/** Bits 63:32 of a product. A double is off by at most 2^11, so taking off the exact low word and rounding is exact. */
export function productHigh(a: Expression, b: Expression): Expression {
  return `(Math.floor((${a} * ${b} - ${unsigned(product(a, b))}) / 0x100000000 + 0.5) | 0)`;
}

/** Rounds towards zero. A zero divisor gives 0. */
export function quotient(dividend: Expression, divisor: Expression): Expression {
  return `(${dividend} / ${divisor} | 0)`;
}

export function signExtend(value: Expression, bits: number): Expression {
  return `(${value} << ${32 - bits} >> ${32 - bits})`;
}

export function rotateLeft(value: Expression, count: Expression): Expression {
  return count === '0' ? value : `(${value} << ${count} | ${value} >>> 32 - ${count})`;
}

export function reverseBytes(value: Expression, size: 1 | 2 | 4): Expression {
  if (size === 1) return value;
  if (size === 2) return `((${value} & 0xff) << 8 | ${value} >> 8 & 0xff)`;
  return `(${value} << 24 | (${value} & 0xff00) << 8 | ${value} >> 8 & 0xff00 | ${value} >>> 24)`;
}
