// Addresses from text. Build time only.

import type { u32 } from 'tsfw/hal';

/** `192.0.2.2` as 0xC0000202. */
export function ipv4Address(text: string): u32 {
  const bytes = text.split('.').map(Number);
  if (!/^\d+(\.\d+){3}$/.test(text) || bytes.some((byte) => byte > 255)) {
    throw new RangeError(`"${text}" is not an IPv4 address such as 192.0.2.2.`);
  }
  return bytes.reduce((address, byte) => address * 256 + byte);
}

/** The address and the netmask of `192.0.2.2/24`. */
export function ipv4Subnet(text: string): { address: u32; netmask: u32 } {
  const [, address, prefix] = /^(.*)\/([1-9]|[12]\d|30)$/.exec(text) ?? [];
  if (!prefix) throw new RangeError(`"${text}" is not an address with a prefix of 1 to 30 bits, such as 192.0.2.2/24.`);
  return { address: ipv4Address(address), netmask: 2 ** 32 - 2 ** (32 - Number(prefix)) };
}
