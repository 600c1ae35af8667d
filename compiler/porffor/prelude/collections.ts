// Objects, arrays, maps and sets.

import { characters, text } from './text.ts';
import { newTypedArray } from './typed-arrays.ts';

const LAST_INDEX = 2 ** 32 - 2;

function isIndex(key: string): boolean {
  if (!(key.charCodeAt(0) <= 0x39)) return false;
  const index = native_decimal(key, true);
  return Number.isInteger(index) && index >= 0 && index <= LAST_INDEX && text(index) === key;
}

/** JavaScript puts integer keys first, in order. */
export function Object_keys(owner: object): string[] {
  const keys = Object.keys(owner);
  if (!keys.some(isIndex)) return keys;
  const indices = Array_sort(keys.filter(isIndex), (a, b) => native_decimal(a, true) - native_decimal(b, true));
  return indices.concat(keys.filter((key) => !isIndex(key)));
}

export function Object_values(owner: Record<string, unknown>): unknown[] {
  return Object_keys(owner).map((key) => owner[key]);
}

export function Object_entries(owner: Record<string, unknown>): unknown[] {
  return Object_keys(owner).map((key) => [key, owner[key]]);
}

/** What `for…in` walks. */
export function keysIn(owner: object | null | undefined): string[] {
  return owner === null || owner === undefined ? [] : Object_keys(owner);
}

/** For `for…of`, spreading and the like. Porffor takes a string apart by units, and knows no typed array. */
export function iterable<T>(source: Iterable<T>): Iterable<T> {
  if (typeof source === 'string') return characters(source) as T[];
  if (native_kind(source) < 0) return source;
  const elements: T[] = [];
  for (let index = 0; index < (source as T[]).length; index++) elements.push(native_load(source, index) as T);
  return elements;
}

export function Array_from(source: Iterable<unknown>, map?: (element: unknown, index: number) => unknown): unknown[] {
  const list: unknown[] = [];
  const isSequence = typeof source === 'string' || native_kind(source) >= 0 || Array.isArray(source);
  if (isSequence || source instanceof Map || source instanceof Set) {
    for (const element of iterable(source)) list.push(element);
  } else {
    const like = source as unknown as ArrayLike<unknown>;
    for (let index = 0; index < like.length; index++) list.push(like[index]);
  }
  return map === undefined ? list : list.map((element, index) => map(element, index));
}

export function Array_entries(list: unknown[]): unknown[] {
  return Array_from(list, (element, index) => [index, element]);
}

export function Array_keys(list: unknown[]): unknown[] {
  return Array_from(list, (_, index) => index);
}

/** An index as `slice` reads it: from the end if negative, and never outside. */
export function clamp(index: number | undefined, length: number, fallback: number): number {
  if (index === undefined) return fallback;
  const whole = Math.trunc(index) || 0;
  return whole < 0 ? Math.max(0, length + whole) : Math.min(whole, length);
}

export function Array_indexOf(list: unknown[], wanted: unknown, from?: number): number {
  for (let index = clamp(from, list.length, 0); index < list.length; index++) if (list[index] === wanted) return index;
  return -1;
}

export function Array_includes(list: unknown[], wanted: unknown, from?: number): boolean {
  return Number.isNaN(wanted)
    ? list.slice(from).some((element) => Number.isNaN(element))
    : Array_indexOf(list, wanted, from) >= 0;
}

function byText(a: unknown, b: unknown): number {
  return text(a) > text(b) ? 1 : -1;
}

/** A merge sort, which is stable. */
export function Array_sort<T>(list: T[], order: (a: T, b: T) => number = byText): T[] {
  if (list.length < 2) return list;
  const left = Array_sort(list.slice(0, list.length >>> 1), order);
  const right = Array_sort(list.slice(left.length), order);
  for (let l = 0, r = 0; l + r < list.length; ) {
    const at = l + r;
    const hasBoth = l < left.length && r < right.length && right[r] !== undefined;
    if (l === left.length || (hasBoth && (left[l] === undefined || order(left[l], right[r]) > 0)))
      list[at] = right[r++];
    else list[at] = left[l++];
  }
  return list;
}

export function TypedArray_from(
  kind: number,
  source: Iterable<unknown>,
  map?: (element: unknown, index: number) => unknown,
): IntegerArray {
  return newTypedArray(kind, Array_from(source, map));
}
