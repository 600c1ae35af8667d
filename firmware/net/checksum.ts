// The Internet checksum (RFC 1071). A sum is a u32 that is folded to 16 bits only at the end.

import { getU16BE, getU16LE, type i32, isBigEndian, loadWord, reorder16, type u16, type u32 } from 'tsfw/hal';

/** What a message sums to when its checksum is right. */
export const GOOD_SUM = 0xffff;

/** Adds the two halves of a word. */
export function halves(word: u32): u32 {
  return (word >>> 16) + (word & 0xffff);
}

export function fold(sum: u32): u16 {
  return halves(halves(sum)) & 0xffff;
}

/** The value for a checksum field, from the sum of everything else. */
export function checksumOf(sum: u32): u16 {
  return fold(sum) ^ 0xffff;
}

/**
 * The folded sum of two or more bytes of a frame buffer, from an even `start` to `end`. It is the same in either byte
 * order but for one swap, so the bytes are added as the CPU loads them.
 */
export function sumBytes(frame: Uint8Array, start: i32, end: i32): u16 {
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
  const rest = first * 4 + ((last - first * 4) & 0xfff0);
  for (let at = rest; at < last - 1; at += 2) sum = (sum + loadHalf(frame, at)) >>> 0;
  if ((last & 1) !== 0) sum = (sum + reorder16(frame[last - 1] << 8, 'big')) >>> 0;
  return reorder16(fold(sum), 'big');
}

function loadHalf(frame: Uint8Array, offset: i32): u16 {
  return isBigEndian() ? getU16BE(frame, offset) : getU16LE(frame, offset);
}
