// The Internet checksum (RFC 1071). `plainChecksum` defines it, and the rest computes the same value faster.
// A ones' complement sum is the same in either byte order but for one swap (section 2 B). So the fast sum is kept in the
// CPU's order: bytes are added as they are loaded, and a number goes through `toSumOrder` first.

import {
  foldSum,
  getU16BE,
  getU16LE,
  type i32,
  isBigEndian,
  loadWord,
  reorder16,
  reorder32,
  type u16,
  type u32,
} from 'tsfw/hal';

/** A ones' complement sum has two zeros. This is the one that a message with a right checksum adds up to. */
export const NEGATIVE_ZERO = 0xffff;
/** Rounds a count of bytes down to the whole rounds of the four-word loop. No packet has more than 16 bits of length. */
const WHOLE_ROUNDS = 0xfff0;

/** The loop of section 4.1. It gives the value for a checksum field that is zero meanwhile. */
export function plainChecksum(bytes: Uint8Array, start: i32, end: i32): u16 {
  let sum: u16 = 0;
  for (let at = start; at < end; at += 2) sum = foldSum(sum + (at + 1 < end ? getU16BE(bytes, at) : bytes[at] << 8));
  return sum ^ NEGATIVE_ZERO;
}

/** What a 16-bit field with this value adds to a sum. It also turns a folded sum back into a field's value. */
export function toSumOrder(value: u16): u16 {
  return reorder16(value, 'big');
}

/** What a 32-bit field with this value adds to a sum. */
export function sumOfWord(value: u32): u32 {
  return addHalves(reorder32(value, 'big'));
}

/** Whether this is the sum of a message whose checksum is right. */
export function isGoodSum(sum: u32): boolean {
  return foldSum(sum) === NEGATIVE_ZERO;
}

/** The value for a checksum field, from the sum of everything else. */
export function checksumOf(sum: u32): u16 {
  return toSumOrder(foldSum(sum) ^ NEGATIVE_ZERO);
}

/** The sum of two or more bytes of a frame buffer, from an even `start` to `end`, by whole words (section 2 C). */
export function sumBytes(frame: Uint8Array, start: i32, end: i32): u32 {
  // This bound lets the compiler drop the index checks.
  const last = Math.min(end, frame.length);
  let wrapped: u32 = (start & 2) !== 0 ? loadHalf(frame, start) : 0;
  let highs: u32 = 0;
  const first = (start + 2) >> 2;
  for (let index = first; index < (last >> 2) - 3; index += 4) {
    const a = loadWord(frame, index);
    const b = loadWord(frame, index + 1);
    const c = loadWord(frame, index + 2);
    const d = loadWord(frame, index + 3);
    wrapped = (wrapped + a + b + c + d) >>> 0;
    highs = (highs + (a >>> 16) + (b >>> 16) + (c >>> 16) + (d >>> 16)) >>> 0;
  }
  // Taking the high halves out of the wrapped total leaves the low ones, which saves one mask per word.
  let sum: u32 = (wrapped - (highs << 16) + highs) >>> 0;
  const even = last & ~1;
  for (let at = first * 4 + ((last - first * 4) & WHOLE_ROUNDS); at < last - 1; at += 2) {
    sum = (sum + loadHalf(frame, at)) >>> 0;
  }
  return even < last ? (sum + toSumOrder(frame[even] << 8)) >>> 0 : sum;
}

function addHalves(word: u32): u32 {
  return (word >>> 16) + (word & 0xffff);
}

function loadHalf(frame: Uint8Array, offset: i32): u16 {
  return isBigEndian() ? getU16BE(frame, offset) : getU16LE(frame, offset);
}
