// A priority vector (IEEE 802.1D-2004, 17.5) and the timer values that travel with it, as one array of bytes.
// The vector is laid out as in a BPDU, so the better of two is the one whose bytes come first.

import { ADDRESS_BYTES, type i32 } from 'tsfw/hal';

export enum Field {
  RootBridgeId = 0,
  RootPathCost = 8,
  DesignatedBridgeId = 12,
  DesignatedAddress = 14,
  DesignatedPortId = 20,
  /** The vector ends here. Each time is one byte, in seconds. */
  MessageAge = 22,
  MaxAge = 23,
  HelloTime = 24,
  ForwardDelay = 25,
  End = 26,
}

export const VECTOR_BYTES: i32 = Field.MessageAge;
export const BRIDGE_ID_BYTES = 8;
/** Of a port identifier's first byte, these bits belong to the port's number (9.2.7). */
const PORT_NUMBER_BITS = 0x0f;

export function newPriority(): Uint8Array {
  return new Uint8Array(Field.End);
}

/** Negative if `a` is better than `b`, and 0 if they are the same. By default it compares the vectors. */
export function compare(a: Uint8Array, b: Uint8Array, from: i32 = 0, to: i32 = VECTOR_BYTES): i32 {
  for (let i = from; i < to; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return 0;
}

/** Whether the times are the same too. */
export function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return compare(a, b, 0, Field.End) === 0;
}

/** Whether both come from one bridge, whatever its priority. */
export function isSameBridge(a: Uint8Array, b: Uint8Array): boolean {
  return compare(a, b, Field.DesignatedAddress, Field.DesignatedAddress + ADDRESS_BYTES) === 0;
}

/** Whether both come from one port of one bridge, whatever their priorities (17.6). */
export function isSamePort(a: Uint8Array, b: Uint8Array): boolean {
  const at = Field.DesignatedPortId;
  return isSameBridge(a, b) && ((a[at] ^ b[at]) & PORT_NUMBER_BITS) === 0 && a[at + 1] === b[at + 1];
}
