// Ethernet's CRC-32, a byte at a time from a table.

import type { i32, u32 } from 'tsfw/hal';
import { noise, seed } from './noise.ts';

const table = new Uint32Array(256);
const frame = new Uint8Array(1536);

function crc32(bytes: Uint8Array, length: i32): u32 {
  let crc: u32 = 0xffffffff;
  for (let i = 0; i < length; i++) crc = (table[(crc ^ bytes[i]) & 0xff] ^ (crc >>> 8)) >>> 0;
  return ~crc >>> 0;
}

export function main(): i32 {
  seed();
  // Filled at run time, as the C must, so that the two do the same work.
  for (let n = 0; n < 256; n++) {
    let crc: u32 = n;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1) >>> 0;
    table[n] = crc;
  }
  for (let i = 0; i < frame.length; i++) frame[i] = noise() >>> 24;
  let total = 0;
  for (let round = 0; round < 200; round++) total ^= crc32(frame, 60 + ((noise() >>> 8) % 1455));
  return total;
}
