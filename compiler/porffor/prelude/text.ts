// Strings, and printing.

import { global_RangeError } from './errors.ts';

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** `String(value)`. */
export function text(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return native_number_text(value);
  if (typeof value === 'bigint') return native_big_text(value, 10);
  if (typeof value === 'boolean') return value ? 'true' : 'false';
  if (value === undefined || value === null) return value === null ? 'null' : 'undefined';
  if (Array.isArray(value) || native_kind(value) >= 0) return Array_join(value as unknown[]);
  return (value as object).toString();
}

export function concat(left: string, right: string): string {
  return native_concat(left, right);
}

export function global_String(value: unknown): string {
  return text(value);
}

/** Joins by halves, so that a long list is not copied once for each element. */
function joined(list: ArrayLike<unknown>, from: number, to: number, separator: string): string {
  if (to - from > 1) {
    const middle = (from + to) >>> 1;
    return concat(concat(joined(list, from, middle, separator), separator), joined(list, middle, to, separator));
  }
  const element = Array.isArray(list) ? list[from] : native_load(list, from);
  return element === undefined || element === null ? '' : text(element);
}

export function Array_join(list: ArrayLike<unknown>, separator: string = ','): string {
  return joined(list, 0, list.length, separator);
}

export { Array_join as TypedArray_join, text as Array_toString, text as TypedArray_toString, text as Object_toString };

const LAST_SINGLE_UNIT = 0xffff;

export function String_codePointAt(string: string, index: number): number | undefined {
  if (!(index >= 0 && index < string.length)) return undefined;
  const high = string.charCodeAt(index) - 0xd800;
  const low = string.charCodeAt(index + 1) - 0xdc00;
  const isPair = high >= 0 && high < 0x400 && low >= 0 && low < 0x400;
  return isPair ? LAST_SINGLE_UNIT + 1 + high * 0x400 + low : high + 0xd800;
}

/** What iterating a string gives. */
export function characters(string: string): string[] {
  const all: string[] = [];
  for (let at = 0; at < string.length; ) {
    const end = at + ((String_codePointAt(string, at) as number) > LAST_SINGLE_UNIT ? 2 : 1);
    all.push(string.slice(at, end));
    at = end;
  }
  return all;
}

function ascii(string: string): string {
  for (let at = 0; at < string.length; at++) {
    if (string.charCodeAt(at) > 0x7f) throw new global_RangeError('A script can change the case of ASCII only');
  }
  return string;
}

export function String_toUpperCase(string: string): string {
  return ascii(string).toUpperCase();
}

export function String_toLowerCase(string: string): string {
  return ascii(string).toLowerCase();
}

export function String_split(string: string, separator?: string, limit: number = Number.POSITIVE_INFINITY): string[] {
  if (separator === undefined) return [string].slice(0, limit);
  const parts: string[] = [];
  if (separator === '') {
    for (let at = 0; at < string.length && at < limit; at++) parts.push(native_load(string, at) as string);
    return parts;
  }
  for (let from = 0; from <= string.length && parts.length < limit; ) {
    const found = string.indexOf(separator, from);
    const end = found < 0 ? string.length : found;
    parts.push(string.slice(from, end));
    from = end + separator.length;
  }
  return parts;
}

type Replacement = string | ((found: string, at: number, whole: string) => unknown);

/** Expands `$$`, `$&`, and the patterns for what comes before and after the match. */
function expand(replacement: string, whole: string, from: number, to: number): string {
  const at = replacement.indexOf('$');
  if (at < 0) return replacement;
  const meanings = ['$', whole.slice(from, to), whole.slice(0, from), whole.slice(to)];
  const which = at + 1 < replacement.length ? "$&`'".indexOf(replacement.slice(at + 1, at + 2)) : -1;
  const rest = expand(replacement.slice(which < 0 ? at + 1 : at + 2), whole, from, to);
  return concat(concat(replacement.slice(0, at), which < 0 ? '$' : meanings[which]), rest);
}

function replace(string: string, wanted: string, by: Replacement, most: number): string {
  const parts: string[] = [];
  let copied = 0;
  for (let at = string.indexOf(wanted); at >= 0 && parts.length < most; ) {
    const end = at + wanted.length;
    const replaced = typeof by === 'string' ? expand(by, string, at, end) : text(by(wanted, at, string));
    parts.push(concat(string.slice(copied, at), replaced));
    copied = end;
    at = end === string.length ? -1 : wanted === '' ? end + 1 : string.indexOf(wanted, end);
  }
  return concat(Array_join(parts, ''), string.slice(copied));
}

export function String_replace(string: string, wanted: string, by: Replacement): string {
  return replace(string, wanted, by, 1);
}

export function String_replaceAll(string: string, wanted: string, by: Replacement): string {
  return replace(string, wanted, by, Number.POSITIVE_INFINITY);
}

export class global_TextEncoder {
  encode(string: string = ''): Uint8Array {
    return native_encode(string);
  }
}

export class global_TextDecoder {
  decode(bytes: IntegerArray): string {
    return native_decode(bytes);
  }
}

export function Console_log(...values: unknown[]): void {
  let line = '';
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (isObject(value) || typeof value === 'function') native_trap('console.log of an object: use JSON.stringify');
    const shown = typeof value === 'number' && value === 0 && 1 / value < 0 ? '-0' : text(value);
    line = concat(concat(i === 0 ? line : concat(line, ' '), shown), typeof value === 'bigint' ? 'n' : '');
  }
  native_print(concat(line, '\n'));
}
