// JavaScript's built-ins, in the firmware language. A type parameter is never range-checked, so those that take one
// are exact for any integer.

import type { i32, u32 } from '../../hal/types.ts';
import * as intrinsic from './intrinsics.ts';

export function min<T extends number>(a: T, b: T): T {
  return a < b ? a : b;
}

export function max<T extends number>(a: T, b: T): T {
  return a > b ? a : b;
}

export function abs<T extends number>(value: T): T {
  return (value < 0 ? -value : value) as T;
}

export function sign<T extends number>(value: T): i32 {
  return value < 0 ? -1 : value > 0 ? 1 : 0;
}

export function clz32<T extends number>(value: T): i32 {
  return intrinsic.clz32(value >>> 0);
}

export function floorDivide<T extends number>(a: T, b: T): T {
  return (Math.trunc(a / b) - (a < 0 !== b < 0 && a % b !== 0 ? 1 : 0)) as T;
}

export function ceilDivide<T extends number>(a: T, b: T): T {
  return (Math.trunc(a / b) + (a < 0 === b < 0 && a % b !== 0 ? 1 : 0)) as T;
}

export function requireOneClass<T>(type: T): void {
  if (!intrinsic.isOne(type))
    intrinsic.refuse('`instanceof` needs a class that never changes.', 'Name the class itself.');
}

// These three replace their namesakes in the HAL's intrinsics.

export function loadWord(memory: Uint8Array, index: i32): u32 {
  return index >>> 0 < memory.length >> 2 ? intrinsic.loadWordAt(memory, index) : intrinsic.outOfRange();
}

export function storeWord(memory: Uint8Array, index: i32, value: u32): void {
  if (index >>> 0 < memory.length >> 2) intrinsic.storeWordAt(memory, index, value);
  else intrinsic.outOfRange();
}

export function copyBytes(to: Uint8Array, toOffset: i32, from: Uint8Array, fromOffset: i32, length: i32): void {
  if (length < 0 || toOffset < 0 || fromOffset < 0) intrinsic.outOfRange();
  else if (length > to.length - toOffset || length > from.length - fromOffset) intrinsic.outOfRange();
  else intrinsic.moveBytes(to, toOffset, from, fromOffset, length);
}

/** A negative position counts from the end. */
function clamp(position: number, length: i32): i32 {
  return position < 0 ? max(length + position, 0) : min(position, length);
}

function fillRange<T>(array: T[], value: T, start: i32, end: i32): void {
  if (!intrinsic.isBytes(array)) fillElements(array, value, start, end);
  else if (start < end) intrinsic.fillBytes(array, start, (value as number) & 0xff, end - start);
}

function fillElements<T>(array: T[], value: T, start: i32, end: i32): void {
  for (let i = start; i < end; i++) array[i] = value;
}

function copyElements<T>(to: T[], from: readonly T[], offset: i32): void {
  for (let i = 0; i < from.length; i++) to[offset + i] = from[i];
}

function search<T>(array: readonly T[], value: T, start: i32): i32 {
  for (let i = start; i < array.length; i++) if (array[i] === value) return i;
  return -1;
}

/** JavaScript skips holes, which compiled code cannot tell from undefined. */
function refuseHoles(): never {
  return intrinsic.refuse('This array has holes, which this method would skip.', 'Fill it at build time, with `fill`.');
}

function searchPresent<T>(array: readonly T[], value: T, start: i32): i32 {
  return intrinsic.mayHaveHoles(array) && intrinsic.mayBeUndefined(value) ? refuseHoles() : search(array, value, start);
}

/** A `Buffer` would take a string, and keeps the low bits of a number. */
function byteOf<T>(value: T): i32 {
  return typeof value === 'number'
    ? value & 0xff
    : intrinsic.refuse('At run time, the methods of a `Buffer` take numbers only.', "Pass a byte: 0x20 for ' '.");
}

// Each table has the stand-ins for one family of objects.ts. They are taken only where an object has the real built-in.

export const arrayMethods = {
  fill<T>(this: T[], value: T, start: i32 = 0, end: i32 = this.length): T[] {
    fillRange(this, value, clamp(start, this.length), clamp(end, this.length));
    return this;
  },

  set<T>(this: T[], from: T[], offset: i32 = 0): void {
    if (intrinsic.isBytes(this) && intrinsic.isBytes(from)) copyBytes(this, offset, from, 0, from.length);
    else if (offset < 0 || from.length > this.length - offset) intrinsic.outOfRange();
    else if (!intrinsic.mayOverlap(this, from)) copyElements(this, from, offset);
    else intrinsic.refuse('`set` may be copying between views of one buffer.', 'Copy the elements in a loop.');
  },

  indexOf<T>(this: T[], value: T, start: i32 = 0): i32 {
    return searchPresent(this, value, clamp(start, this.length));
  },

  includes<T>(this: T[], value: T, start: i32 = 0): boolean {
    return search(this, value, clamp(start, this.length)) >= 0;
  },
};

export const bufferMethods = {
  fill<T>(this: number[], value: T, start: i32 = 0, end: i32 = this.length): number[] {
    if (start < 0 || end < 0 || end > this.length) intrinsic.outOfRange();
    fillRange(this, byteOf(value), start, end);
    return this;
  },

  indexOf<T>(this: number[], value: T, start: i32 = 0): i32 {
    return search(this, byteOf(value), clamp(start, this.length));
  },

  includes<T>(this: number[], value: T, start: i32 = 0): boolean {
    return search(this, byteOf(value), clamp(start, this.length)) >= 0;
  },
};

export const stringMethods = {
  charCodeAt(this: string, index: i32): i32 {
    if (intrinsic.mayMatch(this, '[^\\x01-\\x7f]')) {
      intrinsic.refuse(
        '`charCodeAt` works on ASCII strings only.',
        'Encode the text into a `Uint8Array` at build time.',
      );
    }
    return index >>> 0 < this.length ? intrinsic.textByte(this, index) : intrinsic.outOfRange();
  },
};
