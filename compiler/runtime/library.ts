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

/** The types only refuse a fraction: a larger integer passes too. */
export function power(base: i32, exponent: i32) {
  return exponent < 0
    ? intrinsic.refuse(
        'This exponent can be negative, and JavaScript leaves the rounding of such a power to the engine.',
        'Test it first, or write `Math.max(n, 0)`. For a fraction, divide by the power.',
      )
    : base === 2 && exponent < 31
      ? 1 << exponent
      : bySquaring(base, exponent);
}

function bySquaring<T extends number>(base: T, exponent: T): T {
  let result = 1 as T;
  for (; exponent > 0; exponent = Math.trunc(exponent / 2) as T) {
    if (exponent % 2 !== 0) result = (result * base) as T;
    // A square that is not needed could be too large.
    if (exponent > 1) base = (base * base) as T;
  }
  return result;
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
