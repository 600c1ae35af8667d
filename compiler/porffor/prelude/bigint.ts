// Bigints, on ../runtime/bigint.c.

import { global_RangeError, global_SyntaxError, global_TypeError } from './errors.ts';
import { digitAt, global_Number, radixOf } from './numbers.ts';
import { concat } from './text.ts';

const MOST_BITS = 128;

function exact(result: bigint | undefined): bigint {
  if (result === undefined) throw new global_RangeError("A script's bigints hold 128 bits");
  return result;
}

export function operateOnBigints(left: bigint, operator: string, right: bigint): bigint {
  if (operator === '<<') return exact(native_big_shift(left, global_Number(right)));
  if (operator === '>>') return exact(native_big_shift(left, -global_Number(right)));
  if (operator === '**') return power(left, global_Number(right));
  if (operator === '>>>') throw new global_TypeError('BigInts have no unsigned right shift, use >> instead');
  if (!right && (operator === '/' || operator === '%')) throw new global_RangeError('Division by zero');
  return exact(native_big_operate(left, operator, right));
}

function power(base: bigint, exponent: number): bigint {
  if (exponent < 0) throw new global_RangeError('Exponent must be non-negative');
  if (exponent === 0) return global_BigInt(1);
  const root = power(base, Math.floor(exponent / 2));
  const square = operateOnBigints(root, '*', root);
  return exponent % 2 === 0 ? square : operateOnBigints(square, '*', base);
}

function parse(string: string): bigint {
  const radix = radixOf(string);
  const isNegative = string.startsWith('-');
  const start = radix !== 10 ? 2 : isNegative || string.startsWith('+') ? 1 : 0;
  let value = global_BigInt(0);
  let at = start;
  for (; digitAt(string, at) < radix; at++) {
    const shifted = operateOnBigints(value, '*', global_BigInt(radix));
    value = operateOnBigints(shifted, isNegative ? '-' : '+', global_BigInt(digitAt(string, at)));
  }
  if (at === string.length && (at > start || at === 0)) return value;
  throw new global_SyntaxError(concat(concat('Cannot convert ', string), ' to a BigInt'));
}

export function global_BigInt(value: unknown): bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'string') return parse(value.trim());
  if (typeof value === 'boolean') return exact(native_big_from(value ? 1 : 0));
  if (typeof value !== 'number') throw new global_TypeError('Cannot convert this to a BigInt');
  if (!Number.isInteger(value)) throw new global_RangeError('The number is not an integer');
  return exact(native_big_from(value));
}

export function BigInt_toString(value: bigint, radix: number = 10): string {
  if (!(radix >= 2 && radix <= 36)) throw new global_RangeError('toString() radix must be between 2 and 36');
  return native_big_text(value, radix);
}

/** `-(2 ** bits)`: ones above the lowest `bits`. */
function above(bits: number): bigint {
  return exact(bits >= 0 && bits <= MOST_BITS ? native_big_shift(global_BigInt(-1), bits) : undefined);
}

export function BigInt_asUintN(bits: number, value: bigint): bigint {
  return operateOnBigints(value, '^', operateOnBigints(value, '&', above(bits)));
}

export function BigInt_asIntN(bits: number, value: bigint): bigint {
  const low = BigInt_asUintN(bits, value);
  return bits > 0 && native_big_shift(low, 1 - bits) ? operateOnBigints(low, '|', above(bits)) : low;
}
