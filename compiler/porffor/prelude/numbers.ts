// Numbers to and from text, and the parts of `Math` that Porffor gets wrong.

import { BigInt_toString, global_BigInt, operateOnBigints } from './bigint.ts';
import { global_RangeError } from './errors.ts';
import { primitive } from './operators.ts';
import { concat, text } from './text.ts';

const LOWER_CASE = 0x20;
const MOST_RADIX = 36;

/** `MOST_RADIX` for what is no digit. */
export function digitAt(string: string, at: number): number {
  const unit = string.charCodeAt(at);
  if (unit >= 0x30 && unit <= 0x39) return unit - 0x30;
  return (unit | LOWER_CASE) >= 0x61 && (unit | LOWER_CASE) <= 0x7a ? (unit | LOWER_CASE) - 0x61 + 10 : MOST_RADIX;
}

/** What `0x`, `0o` or `0b` at the start says, or else 10. */
export function radixOf(string: string): number {
  if (!string.startsWith('0')) return 10;
  const letter = string.charCodeAt(1) | LOWER_CASE;
  return letter === 0x78 ? 16 : letter === 0x6f ? 8 : letter === 0x62 ? 2 : 10;
}

function readInteger(digits: string, radix: number, mustBeWhole: boolean): number {
  let value = 0;
  let end = 0;
  for (; digitAt(digits, end) < radix; end++) value = value * radix + digitAt(digits, end);
  if (end === 0 || (mustBeWhole && end < digits.length)) return Number.NaN;
  return radix === 10 ? native_decimal(digits.slice(0, end), true) : value;
}

export function global_Number(given: unknown): number {
  const value = primitive(given);
  if (typeof value === 'number') return value;
  if (typeof value === 'bigint') return native_decimal(text(value), true);
  if (typeof value !== 'string') return value === undefined ? Number.NaN : value ? 1 : 0;
  const trimmed = value.trim();
  if (trimmed === '') return 0;
  const radix = radixOf(trimmed);
  return radix === 10 ? native_decimal(trimmed, true) : readInteger(trimmed.slice(2), radix, true);
}

export function Number_parseInt(string: string, radix: number = 0): number {
  const trimmed = text(string).trim();
  const sign = trimmed.startsWith('-') ? -1 : 1;
  const digits = sign < 0 || trimmed.startsWith('+') ? trimmed.slice(1) : trimmed;
  if ((radix === 0 || radix === 16) && radixOf(digits) === 16) return sign * readInteger(digits.slice(2), 16, false);
  if (radix < 0 || radix === 1 || radix > MOST_RADIX) return Number.NaN;
  return sign * readInteger(digits, radix === 0 ? 10 : radix, false);
}

export function Number_parseFloat(string: string): number {
  return native_decimal(text(string).trim(), false);
}

export { Number_parseFloat as global_parseFloat, Number_parseInt as global_parseInt };

export function Number_toString(value: number, radix: number = 10): string {
  if (radix === 10 || !Number.isFinite(value)) return text(value);
  if (!Number.isSafeInteger(value))
    throw new global_RangeError('A script can write only safe integers in another radix');
  return BigInt_toString(global_BigInt(value), radix);
}

const FIRST_WITH_EXPONENT = 1e21;
const MOST_PLACES = 16;

export function Number_toFixed(value: number, places: number = 0): string {
  if (!(places >= 0 && places <= MOST_PLACES)) throw new global_RangeError('A script can write 0 to 16 places');
  if (!(Math.abs(value) < FIRST_WITH_EXPONENT)) return text(value);
  const tenths = global_BigInt(native_scaled_digits(Math.abs(value), places + 1));
  const rounded = operateOnBigints(operateOnBigints(tenths, '+', global_BigInt(5)), '/', global_BigInt(10));
  const digits = text(rounded).padStart(places + 1, '0');
  const whole = concat(value < 0 ? '-' : '', digits.slice(0, digits.length - places));
  return places === 0 ? whole : concat(concat(whole, '.'), digits.slice(-places));
}

export function Math_round(value: number): number {
  const below = Math.floor(value);
  return value - below >= 0.5 ? Math.ceil(value) : below;
}

export function Math_clz32(value: number): number {
  return Math.clz32(value >>> 0);
}

export function Math_imul(a: number, b: number): number {
  return Math.imul(a | 0, b | 0);
}

/** `Math.max` and `Math.min` of a list. Porffor can compile a function of `Math` only where it is called plainly. */
export function extreme(isMax: boolean, values: number[]): number {
  let result = isMax ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
  for (const value of values) result = isMax ? Math.max(result, value) : Math.min(result, value);
  return result;
}
