// Stand-ins for the methods of arrays, in the firmware language. A method gets a copy for each callback.

import type { i32 } from '../../hal/types.ts';
import * as intrinsic from './intrinsics.ts';
import { copyBytes, max, min } from './library.ts';

/** A negative position counts from the end. To add zero makes 0 of a −0. */
function clamp(position: number, length: i32): i32 {
  return position < 0 ? max(length + position, 0) : min(position, length) + 0;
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

function searchNaN<T>(array: readonly T[], start: i32): i32 {
  for (let i = start; i < array.length; i++) if (isNotANumber(array[i])) return i;
  return -1;
}

function isNotANumber<T>(value: T): boolean {
  return typeof value === 'number' && Number.isNaN(value);
}

/** To `includes`, a `Map` and a `Set`, NaN is the same as itself. */
export function searchSame<T>(array: readonly T[], value: T, start: i32): i32 {
  return intrinsic.isFloat(value) && isNotANumber(value) ? searchNaN(array, start) : search(array, value, start);
}

/** JavaScript skips holes, which compiled code cannot tell from undefined. */
function refuseHoles(): never {
  return intrinsic.refuse(
    'This array has holes, which this method would treat differently from undefined.',
    'Fill it at build time, with `fill`.',
  );
}

function searchPresent<T>(array: readonly T[], value: T, start: i32): i32 {
  return intrinsic.mayHaveHoles(array) && intrinsic.mayBeUndefined(value) ? refuseHoles() : search(array, value, start);
}

/** What a method makes of its argument. A `Buffer` takes text too, and keeps the low bits of a number. */
function taken<T>(array: T[], value: T): T {
  return intrinsic.mayBeBuffer(array) ? (byteOf(array, value) as T) : value;
}

function byteOf<T>(array: T[], value: T): i32 {
  if (typeof value === 'string' && !intrinsic.mayMatch(value, '^(?![\\x01-\\x7f]$)')) {
    return intrinsic.isBuffer(array) ? intrinsic.textByte(value, 0) : intrinsic.outOfRange();
  }
  if (typeof value !== 'number') {
    return intrinsic.refuse('At run time, a `Buffer` takes a number or one ASCII character here.', 'Use a loop.');
  }
  // Where it may be another array too, only a byte means the same to both.
  return intrinsic.isBuffer(array) || (value >= 0 && value <= 0xff) ? value & 0xff : intrinsic.outOfRange();
}

type Visitor<T> = (element: T, index: i32, array: T[]) => unknown;

/** The first index where `test` gives `wanted`, or -1. */
function firstWhere<T>(array: T[], test: Visitor<T>, wanted: boolean): i32 {
  for (let i = 0; i < array.length; i++) if (!!test(array[i], i, array) === wanted) return i;
  return -1;
}

function moveElements<T>(array: T[], to: i32, from: i32, count: i32): void {
  if (intrinsic.isBytes(array)) intrinsic.moveBytes(array, to, array, from, max(count, 0));
  else if (to < from) for (let i = 0; i < count; i++) array[to + i] = array[from + i];
  else for (let i = count - 1; i >= 0; i--) array[to + i] = array[from + i];
}

/** For the methods that would skip or move a hole. */
function dense<T>(array: T[]): T[] {
  return intrinsic.mayHaveHoles(array) ? refuseHoles() : array;
}

/** For the `this` that a callback could be given. */
export function refuseReceiver<T>(receiver: T): void {
  if (receiver !== undefined) intrinsic.refuse('A callback cannot be given a `this`.', 'Use an arrow function.');
}

/** A parser has mostly tested its bounds already, and then GCC drops this test and the clamping. */
function part<T>(array: T[], start: i32, end: i32): T[] {
  return start >= 0 && start <= end && end <= array.length
    ? intrinsic.view(array, start, end - start)
    : clampedPart(array, start, end);
}

function clampedPart<T>(array: T[], start: i32, end: i32): T[] {
  const first = clamp(start, array.length);
  return intrinsic.view(array, first, max(clamp(end, array.length) - first, 0));
}

// Each table has the stand-ins for one family of objects.ts. They are taken only where an object has the real built-in.

export const arrayMethods = {
  fill<T>(this: T[], value: T, start: i32 = 0, end: i32 = this.length): T[] {
    if (intrinsic.mayBeBuffer(this) && (start < 0 || end < 0 || end > this.length)) intrinsic.outOfRange();
    fillRange(this, taken(this, value), clamp(start, this.length), clamp(end, this.length));
    return this;
  },

  set<T>(this: T[], from: T[], offset: i32 = 0): void {
    if (intrinsic.isBytes(this) && intrinsic.isBytes(from)) copyBytes(this, offset, from, 0, from.length);
    else if (offset < 0 || from.length > this.length - offset) intrinsic.outOfRange();
    else if (!intrinsic.mayOverlap(this, from)) copyElements(this, from, offset);
    else intrinsic.refuse('`set` may be copying between views of one buffer.', 'Copy the elements in a loop.');
  },

  indexOf<T>(this: T[], value: T, start: i32 = 0): i32 {
    return searchPresent(this, taken(this, value), clamp(start, this.length));
  },

  includes<T>(this: T[], value: T, start: i32 = 0): boolean {
    return searchSame(this, taken(this, value), clamp(start, this.length)) >= 0;
  },

  lastIndexOf<T>(this: T[], value: T, start: i32 = this.length): i32 {
    const last = start < 0 ? this.length + start : min(start, this.length - 1) + 0;
    for (let i = last; i >= 0; i--) if (dense(this)[i] === value) return i;
    return -1;
  },

  at<T>(this: T[], position: i32): T | undefined {
    const index = position < 0 ? this.length + position : position;
    return index >= 0 && index < this.length ? this[index] : undefined;
  },

  byteLength(this: Uint8Array): i32 {
    return this.length * this.BYTES_PER_ELEMENT;
  },

  /** Without default parameters it is inlined, so each call knows which array its view is of. */
  subarray<T>(this: T[], start?: i32, end?: i32): T[] {
    return part(this, start === undefined ? 0 : start, end === undefined ? this.length : end);
  },

  slice<T>(this: T[], start: i32 = 0, end: i32 = this.length): T[] {
    const room = intrinsic.blankLike(this);
    const source = part(this, start, end);
    copyElements(room, source, 0);
    return intrinsic.view(room, 0, source.length);
  },

  copyWithin<T>(this: T[], target: i32, start: i32 = 0, end: i32 = this.length): T[] {
    const to = clamp(target, this.length);
    const from = clamp(start, this.length);
    moveElements(dense(this), to, from, min(clamp(end, this.length) - from, this.length - to));
    return this;
  },

  reverse<T>(this: T[]): T[] {
    for (let low = 0, high = dense(this).length - 1; low < high; low++, high--) {
      const element = this[low];
      this[low] = this[high];
      this[high] = element;
    }
    return this;
  },

  forEach<T, R>(this: T[], visit: Visitor<T>, receiver?: R): void {
    refuseReceiver(receiver);
    for (let i = 0; i < dense(this).length; i++) visit(this[i], i, this);
  },

  some<T, R>(this: T[], test: Visitor<T>, receiver?: R): boolean {
    refuseReceiver(receiver);
    return firstWhere(dense(this), test, true) >= 0;
  },

  every<T, R>(this: T[], test: Visitor<T>, receiver?: R): boolean {
    refuseReceiver(receiver);
    return firstWhere(dense(this), test, false) < 0;
  },

  findIndex<T, R>(this: T[], test: Visitor<T>, receiver?: R): i32 {
    refuseReceiver(receiver);
    return firstWhere(this, test, true);
  },

  find<T, R>(this: T[], test: Visitor<T>, receiver?: R): T | undefined {
    refuseReceiver(receiver);
    for (let i = 0; i < this.length; i++) {
      const element = this[i];
      if (test(element, i, this)) return element;
    }
    return undefined;
  },

  /** The analysis refuses a `first` that is given and can be undefined, so here undefined means that none was. */
  reduce<T, S>(this: T[], combine: (sum: S, element: T, index: i32, array: T[]) => S, first?: S): S {
    let sum = first === undefined ? (this[0] as unknown as S) : first;
    for (let i = first === undefined ? 1 : 0; i < dense(this).length; i++) sum = combine(sum, this[i], i, this);
    return sum;
  },
};

const { fill, indexOf, includes, subarray } = arrayMethods;

export const bufferMethods = { fill, indexOf, includes, subarray, slice: subarray };
