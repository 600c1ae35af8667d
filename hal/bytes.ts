// Integers at any alignment in a byte array, for wire formats. Stores wrap, like any typed-array store.

import type { i32, u16, u32 } from './types.ts';

export function getU16BE(bytes: Uint8Array, offset: i32): u16 {
  return (bytes[offset] << 8) | bytes[offset + 1];
}

export function getU16LE(bytes: Uint8Array, offset: i32): u16 {
  return bytes[offset] | (bytes[offset + 1] << 8);
}

export function getU32BE(bytes: Uint8Array, offset: i32): u32 {
  return ((getU16BE(bytes, offset) << 16) | getU16BE(bytes, offset + 2)) >>> 0;
}

export function getU32LE(bytes: Uint8Array, offset: i32): u32 {
  return (getU16LE(bytes, offset) | (getU16LE(bytes, offset + 2) << 16)) >>> 0;
}

export function setU16BE(bytes: Uint8Array, offset: i32, value: u16): void {
  bytes[offset] = value >>> 8;
  bytes[offset + 1] = value;
}

export function setU16LE(bytes: Uint8Array, offset: i32, value: u16): void {
  bytes[offset] = value;
  bytes[offset + 1] = value >>> 8;
}

export function setU32BE(bytes: Uint8Array, offset: i32, value: u32): void {
  setU16BE(bytes, offset, value >>> 16);
  setU16BE(bytes, offset + 2, value & 0xffff);
}

export function setU32LE(bytes: Uint8Array, offset: i32, value: u32): void {
  setU16LE(bytes, offset, value & 0xffff);
  setU16LE(bytes, offset + 2, value >>> 16);
}
