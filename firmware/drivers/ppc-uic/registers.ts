// The PowerPC 4xx Universal Interrupt Controller. An offset is a device control register's number, from `dcr`.
// Input 0 is the most significant bit, and the most urgent.

import { type i32, readOnly, readWrite, type u16, type u32, writeOnly } from 'tsfw/hal';

export interface PpcUicDescription {
  /** The number of its first device control register. */
  readonly dcr: u16;
  /** The other inputs are active high. All are levels. */
  readonly activeLowInputs?: readonly i32[];
}

/** Latched requests. Writing a 1 clears one. */
export const SR = readWrite(0);
export const SRS = writeOnly(1);
export const ER = readWrite(2);
/** A 1 makes an input critical, active high, and edge-triggered. */
export const CR = readWrite(3);
export const PR = readWrite(4);
export const TR = readWrite(5);
/** SR and ER. */
export const MSR = readOnly(6);

export function maskOf(input: i32): u32 {
  return 0x80000000 >>> input;
}

export function polaritiesOf({ activeLowInputs = [] }: PpcUicDescription): u32 {
  return activeLowInputs.reduce((polarities, input) => polarities & ~maskOf(input), -1) >>> 0;
}
