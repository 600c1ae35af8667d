// Stand-ins for the methods of `Map`, `Set` and `DataView`, in the firmware language.

import type { f64, i32, i64, u8, u16, u32, u64 } from '../../hal/types.ts';
import { refuseReceiver, searchSame } from './arrays.ts';
import { BYTES, KEYS, VALUES } from './hidden.ts';
import * as intrinsic from './intrinsics.ts';

interface Keyed<K, V> {
  readonly [KEYS]: readonly K[];
  readonly [VALUES]: readonly V[];
}

/** What a `for…of` over `keys()`, `values()` or `entries()` walks. */
export function valuesOf<K, V>(source: Keyed<K, V> | V[]): readonly V[] {
  return intrinsic.isArray(source) ? source : source[VALUES];
}

export function keyAt<K, V>(source: Keyed<K, V> | V[], index: i32): K | i32 {
  return intrinsic.isArray(source) ? index : source[KEYS][index];
}

export const mapMethods = {
  size<K, V>(this: Keyed<K, V>): i32 {
    return this[KEYS].length;
  },

  has<K, V>(this: Keyed<K, V>, key: K): boolean {
    return searchSame(this[KEYS], key, 0) >= 0;
  },

  get<K, V>(this: Keyed<K, V>, key: K): V | undefined {
    const index = searchSame(this[KEYS], key, 0);
    return index < 0 ? undefined : this[VALUES][index];
  },

  forEach<K, V, R>(this: Keyed<K, V>, visit: (value: V, key: K, source: unknown) => void, receiver?: R): void {
    refuseReceiver(receiver);
    for (let i = 0; i < this[KEYS].length; i++) visit(this[VALUES][i], this[KEYS][i], this);
  },
};

export const setMethods = { size: mapMethods.size, has: mapMethods.has, forEach: mapMethods.forEach };

/** The bytes of `new DataView(array.buffer, array.byteOffset + start, length)`. They must lie within the array. */
export function bytesWithin(array: Uint8Array, start: i32, length: i32): Uint8Array {
  if (!intrinsic.isBytes(array)) intrinsic.refuse('A `DataView` works on bytes only.', 'Use a `Uint8Array`.');
  return start < 0 || length < 0 || length > array.length - start
    ? intrinsic.outOfRange()
    : intrinsic.view(array, start, length);
}

/** For `array.buffer`. */
export function wholeBuffer(array: Uint8Array): Uint8Array {
  return intrinsic.isWhole(array)
    ? array
    : intrinsic.refuse(
        'This can be a part of its buffer, and run-time code cannot reach the rest.',
        'Write `new DataView(bytes.buffer, bytes.byteOffset, bytes.length)`.',
      );
}

type View = { readonly [BYTES]: Uint8Array };

function read16(bytes: Uint8Array, at: i32, isLittle: unknown): u16 {
  return isLittle ? bytes[at] | (bytes[at + 1] << 8) : (bytes[at] << 8) | bytes[at + 1];
}

function read32(bytes: Uint8Array, at: i32, isLittle: unknown): u32 {
  return isLittle
    ? (read16(bytes, at, true) | (read16(bytes, at + 2, true) << 16)) >>> 0
    : ((read16(bytes, at, false) << 16) | read16(bytes, at + 2, false)) >>> 0;
}

function read64(bytes: Uint8Array, at: i32, isLittle: unknown): u64 {
  const first = BigInt(read32(bytes, at, isLittle));
  const second = BigInt(read32(bytes, at + 4, isLittle));
  return isLittle ? (second << 32n) | first : (first << 32n) | second;
}

function write16(bytes: Uint8Array, at: i32, value: u16, isLittle: unknown): void {
  bytes[at] = isLittle ? value : value >> 8;
  bytes[at + 1] = isLittle ? value >> 8 : value;
}

function write32(bytes: Uint8Array, at: i32, value: u32, isLittle: unknown): void {
  write16(bytes, at, isLittle ? value & 0xffff : value >>> 16, isLittle);
  write16(bytes, at + 2, isLittle ? value >>> 16 : value & 0xffff, isLittle);
}

function write64(bytes: Uint8Array, at: i32, value: u64, isLittle: unknown): void {
  write32(bytes, at, Number(isLittle ? value & 0xffffffffn : value >> 32n), isLittle);
  write32(bytes, at + 4, Number(isLittle ? value >> 32n : value & 0xffffffffn), isLittle);
}

const setters = {
  setUint8(this: View, at: i32, value: number): void {
    this[BYTES][at] = value;
  },

  setUint16(this: View, at: i32, value: number, isLittle?: boolean): void {
    write16(this[BYTES], at, value & 0xffff, isLittle);
  },

  setUint32(this: View, at: i32, value: number, isLittle?: boolean): void {
    write32(this[BYTES], at, value >>> 0, isLittle);
  },

  setFloat32(this: View, at: i32, value: f64, isLittle?: boolean): void {
    write32(this[BYTES], at, intrinsic.floatToSingle(value), isLittle);
  },

  setFloat64(this: View, at: i32, value: f64, isLittle?: boolean): void {
    write64(this[BYTES], at, intrinsic.floatToBits(value), isLittle);
  },

  setBigUint64(this: View, at: i32, value: bigint, isLittle?: boolean): void {
    write64(this[BYTES], at, BigInt.asUintN(64, value), isLittle);
  },
};

export const dataViewMethods = {
  ...setters,
  setInt8: setters.setUint8,
  setInt16: setters.setUint16,
  setInt32: setters.setUint32,
  setBigInt64: setters.setBigUint64,

  byteLength(this: View): i32 {
    return this[BYTES].length;
  },

  getUint8(this: View, at: i32): u8 {
    return this[BYTES][at];
  },

  getInt8(this: View, at: i32): i32 {
    return (this[BYTES][at] << 24) >> 24;
  },

  getUint16(this: View, at: i32, isLittle?: boolean): u16 {
    return read16(this[BYTES], at, isLittle);
  },

  getInt16(this: View, at: i32, isLittle?: boolean): i32 {
    return (read16(this[BYTES], at, isLittle) << 16) >> 16;
  },

  getUint32(this: View, at: i32, isLittle?: boolean): u32 {
    return read32(this[BYTES], at, isLittle);
  },

  getInt32(this: View, at: i32, isLittle?: boolean): i32 {
    return read32(this[BYTES], at, isLittle) | 0;
  },

  getFloat32(this: View, at: i32, isLittle?: boolean): f64 {
    return intrinsic.floatOfSingle(read32(this[BYTES], at, isLittle));
  },

  getFloat64(this: View, at: i32, isLittle?: boolean): f64 {
    return intrinsic.floatOfBits(read64(this[BYTES], at, isLittle));
  },

  getBigUint64(this: View, at: i32, isLittle?: boolean): u64 {
    return read64(this[BYTES], at, isLittle);
  },

  getBigInt64(this: View, at: i32, isLittle?: boolean): i64 {
    return BigInt.asIntN(64, read64(this[BYTES], at, isLittle));
  },
};
