import type { i32, u8, u32 } from './types.ts';

const POLYNOMIAL = 0xedb88320;

/** The CRC of each nibble. A table for whole bytes would take a kilobyte. */
const BY_NIBBLE = Uint32Array.from({ length: 16 }, (_, nibble) => {
  let crc = nibble;
  for (let bit = 0; bit < 4; bit++) crc = (crc >>> 1) ^ ((crc & 1) === 0 ? 0 : POLYNOMIAL);
  return crc;
});

/** The CRC register after one more byte. It starts as all ones. */
export function addToCrc32(crc: u32, byte: u8): u32 {
  const low = ((crc ^ byte) >>> 4) ^ BY_NIBBLE[(crc ^ byte) & 0xf];
  return ((low >>> 4) ^ BY_NIBBLE[low & 0xf]) >>> 0;
}

/** The CRC of Ethernet and zlib, over the first `length` bytes. `previous` is that of any bytes before them. */
export function crc32(bytes: Uint8Array, length: i32, previous: u32 = 0): u32 {
  let crc: u32 = ~previous >>> 0;
  for (let at = 0; at < length; at++) crc = addToCrc32(crc, bytes[at]);
  return ~crc >>> 0;
}
