// The Internet checksum, at any alignment, over frames of many lengths.

import { getU16BE, type i32, type u16, type u32 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const frame = new Uint8Array(1536);

function checksum(bytes: Uint8Array, start: i32, end: i32): u16 {
  let sum: u32 = 0;
  let i = start;
  for (; i < end - 1; i += 2) sum += getU16BE(bytes, i);
  if (i < end) sum += bytes[i] << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}

export function main(): i32 {
  seed();
  for (let i = 0; i < frame.length; i++) frame[i] = noise() >>> 24;
  let total = 0;
  for (let round = 0; round < 400; round++) total += checksum(frame, 14 + (round & 3), 60 + ((noise() >>> 8) % 1455));
  return total;
}
