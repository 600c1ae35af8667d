// The Internet checksum (RFC 1071). It is the same in either byte order but for one swap, so a sum is kept in the CPU's
// order: bytes are added as they are loaded, and a number goes through `term`. It is folded to 16 bits only at the end.

import {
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

/** Adds the two halves of a word. */
function halves(word: u32): u32 {
  return (word >>> 16) + (word & 0xffff);
}

export function fold(sum: u32): u16 {
  return halves(halves(sum)) & 0xffff;
}

/** What a 16-bit field with this value adds to a sum. */
export function term(value: u16): u16 {
  return reorder16(value, 'big');
}

/** The same for a 32-bit field. */
export function terms(value: u32): u32 {
  return halves(reorder32(value, 'big'));
}

/** Whether this is the sum of a message whose checksum is right. */
export function isGoodSum(sum: u32): boolean {
  return fold(sum) === 0xffff;
}

/** The value for a checksum field, from the sum of everything else. */
export function checksumOf(sum: u32): u16 {
  return reorder16(fold(sum) ^ 0xffff, 'big');
}

/** The sum of two or more bytes of a frame buffer, from an even `start` to `end`. */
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
  // Taking the high halves out of the wrapped total leaves the low ones, which saves a mask a word.
  let sum: u32 = (wrapped - (highs << 16) + highs) >>> 0;
  const even = last & ~1;
  for (let at = first * 4 + ((last - first * 4) & 0xfff0); at < last - 1; at += 2)
    sum = (sum + loadHalf(frame, at)) >>> 0;
  return even < last ? (sum + term(frame[even] << 8)) >>> 0 : sum;
}

function loadHalf(frame: Uint8Array, offset: i32): u16 {
  return isBigEndian() ? getU16BE(frame, offset) : getU16LE(frame, offset);
}
