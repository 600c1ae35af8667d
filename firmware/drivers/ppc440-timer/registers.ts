// The time base and the decrementer of a PowerPC 440. An offset is a special-purpose register's number.

import { bit, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface Ppc440TimerDescription {
  /** An input of the interrupt controller that nothing else uses. */
  readonly irq: i32;
  /** The CPU's. */
  readonly clockHz: u32;
  /** For the model: the name of the interrupt controller. */
  readonly uic: string;
}

/** Counts down, and stops at 0. */
export const DEC = readWrite(22);
/** The lower half of the time base. */
export const TBL = readOnly(268);
export const TSR = readWrite(336, { DIS: bit(27, 'write-1-to-clear') });
export const TCR = readWrite(340, { DIE: bit(26) });
