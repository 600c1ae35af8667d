// Arithmetic that every CPU has, in the language of parser.ts. An operand must be a name, a call or in parentheses, as
// each result is, and may be evaluated more than once.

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
  return rest.length === 0 ? first : `(${[first, ...rest].join(' + ')})`;
}

/** 1 if the addition of `a`, `b` and perhaps a carry, which gave `result`, carried out. */
export function carryOut(a: Expression, b: Expression, result: Expression): Expression {
  return `((${a} & ${b} | (${a} | ${b}) & ~${result}) >>> 31)`;
}

/** 1 if that addition overflowed as a signed one. */
export function overflow(a: Expression, b: Expression, result: Expression): Expression {
  return `(((${a} ^ ${result}) & (${b} ^ ${result})) >>> 31)`;
}

/** Only for comparing, dividing and `productHigh`. */
export function unsigned(value: Expression): Expression {
  return `unsigned(${value})`;
}

/** A comparison as an operand: 1 or 0. */
export function flag(condition: Expression): Expression {
  return `(${condition})`;
}

export function product(a: Expression, b: Expression): Expression {
  return `(${a} * ${b})`;
}

/** Bits 63:32 of a product. */
export function productHigh(a: Expression, b: Expression): Expression {
  return `high(${a}, ${b})`;
}

/** Rounds towards zero. A zero divisor gives 0. */
export function quotient(dividend: Expression, divisor: Expression): Expression {
  return `quotient(${dividend}, ${divisor})`;
}

/** It has the dividend's sign. A zero divisor gives 0. */
export function remainder(dividend: Expression, divisor: Expression): Expression {
  return `remainder(${dividend}, ${divisor})`;
}

export function leadingZeros(value: Expression): Expression {
  return `leadingZeros(${value})`;
}

export function signExtend(value: Expression, bits: number): Expression {
  return `(${value} << ${32 - bits} >> ${32 - bits})`;
}

export function rotateLeft(value: Expression, count: Expression): Expression {
  return count === '0' ? value : `rotateLeft(${value}, ${count})`;
}

export function reverseBytes(value: Expression, size: 1 | 2 | 4): Expression {
  if (size === 1) return value;
  if (size === 2) return `((${value} & 0xff) << 8 | ${value} >> 8 & 0xff)`;
  return `(rotateLeft(${value} & 0xff00ff00, 8) | rotateLeft(${value} & 0xff00ff, 24))`;
}
