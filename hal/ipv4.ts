// What drivers and the network stack both need of IPv4.

import type { u16, u32 } from './types.ts';

/** `192.0.2.2` as 0xC0000202. Build time only. */
export function ipv4Address(text: string): u32 {
  const bytes = text.split('.').map(Number);
  if (!/^\d+(\.\d+){3}$/.test(text) || bytes.some((byte) => byte > 255)) {
    throw new RangeError(`"${text}" is not an IPv4 address such as 192.0.2.2.`);
  }
  return bytes.reduce((address, byte) => address * 256 + byte);
}

/** Adds a sum's carries back in, which gives the 16-bit ones' complement sum of RFC 1071. */
export function foldSum(sum: u32): u16 {
  const once = (sum >>> 16) + (sum & 0xffff);
  return ((once >>> 16) + (once & 0xffff)) & 0xffff;
}
