// The Internet checksum (RFC 1071). A sum is a u32 that is folded to 16 bits only at the end.

import { getU16BE, type i32, loadWord, reorder16, type u16, type u32 } from 'tsfw/hal';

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

/** Sums two or more bytes of a frame buffer, from an even `start` to `end`. The result is under 2^19. */
export function sumBytes(frame: Uint8Array, start: i32, end: i32): u32 {
  let sum: u32 = sumWords(frame, (start + 2) >> 2, end >> 2);
  if ((start & 2) !== 0) sum += getU16BE(frame, start);
  if ((end & 2) !== 0) sum += getU16BE(frame, end & ~3);
  if ((end & 1) !== 0) sum += frame[end - 1] << 8;
  return sum;
}

/** The sum is the same in either byte order but for one swap, so words are added as the CPU loads them. */
function sumWords(frame: Uint8Array, first: i32, end: i32): u16 {
  // This bound lets the compiler drop the index checks.
  const last = Math.min(end, frame.length >> 2);
  let wrapped: u32 = 0;
  let highs: u32 = 0;
  let index = Math.max(first, 0);
  for (; index < last - 3; index += 4) {
    const a = loadWord(frame, index);
    const b = loadWord(frame, index + 1);
    const c = loadWord(frame, index + 2);
    const d = loadWord(frame, index + 3);
    wrapped = (wrapped + a + b + c + d) >>> 0;
    highs = (highs + (a >>> 16) + (b >>> 16) + (c >>> 16) + (d >>> 16)) >>> 0;
  }
  for (; index < last; index++) {
    const word = loadWord(frame, index);
    wrapped = (wrapped + word) >>> 0;
    highs = (highs + (word >>> 16)) >>> 0;
  }
  // Taking the high halves out of the wrapped total leaves the low ones, which saves a mask a word.
  const lows = (wrapped - (highs << 16)) >>> 0;
  return reorder16(fold((lows + highs) >>> 0), 'big');
}
