// LM75. An offset is a value of the pointer register. Temperatures are two bytes, high first.

import { bit, bits, readOnly, readWrite } from 'tsfw/hal';

/** Two's complement. */
const TEMPERATURE = { HALF_DEGREES: bits(15, 7) };

export const TEMP = readOnly(0, TEMPERATURE);
/** One byte. */
export const CONFIG = readWrite(1, {
  SHUTDOWN: bit(0),
  INTERRUPT_MODE: bit(1),
  OS_ACTIVE_HIGH: bit(2),
  FAULT_QUEUE: bits(4, 3),
});
export const THYST = readWrite(2, TEMPERATURE, { reset: 0x4b00 });
export const TOS = readWrite(3, TEMPERATURE, { reset: 0x5000 });

/** Conversions in a row that trip the output, by FAULT_QUEUE. */
export const FAULT_COUNTS = new Uint8Array([1, 2, 4, 6]);
export const MIN_MILLIDEGREES = -55_000;
export const MAX_MILLIDEGREES = 125_000;
export const MILLIDEGREES_PER_STEP = 500;
/** @deprecated Use `MILLIDEGREES_PER_STEP`. */
export const MILLIDEGREES_A_STEP = MILLIDEGREES_PER_STEP;
