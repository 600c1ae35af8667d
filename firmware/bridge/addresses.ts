import { getU16BE, getU32BE, type u32 } from 'tsfw/hal';

const LOOPBACK_NETWORK = 127;
const FIRST_MULTICAST_NETWORK = 224;

export function isGroup(address: Uint8Array): boolean {
  return (address[0] & 1) !== 0;
}

/** Whether the first six bytes are a MAC address that one station may have. */
export function isStationAddress(bytes: Uint8Array): boolean {
  return !isGroup(bytes) && (getU16BE(bytes, 0) !== 0 || getU32BE(bytes, 2) !== 0);
}

/** Whether a host may have this address, in a subnet of 1 to 30 bits (RFC 1122 section 3.2.1.3). */
export function isHostAddress(address: u32, netmask: u32): boolean {
  const network = address >>> 24;
  if (network === 0 || network === LOOPBACK_NETWORK || network >= FIRST_MULTICAST_NETWORK) return false;
  const hostBits = ~netmask >>> 0;
  const host = (address & hostBits) >>> 0;
  return netmask !== 0 && (hostBits & (hostBits + 1)) === 0 && host !== 0 && host !== hostBits;
}
