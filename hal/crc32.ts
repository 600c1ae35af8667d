import type { i32, u32 } from './types.ts';

const POLYNOMIAL = 0xedb88320;

/** The CRC of Ethernet and zlib, over the first `length` bytes. Bit by bit: it needs no table. */
export function crc32(bytes: Uint8Array, length: i32): u32 {
  let crc: u32 = 0xffffffff;
  for (let at = 0; at < length; at++) {
    crc = (crc ^ bytes[at]) >>> 0;
    for (let bit = 0; bit < 8; bit++) crc = ((crc >>> 1) ^ ((crc & 1) === 0 ? 0 : POLYNOMIAL)) >>> 0;
  }
  return ~crc >>> 0;
}
