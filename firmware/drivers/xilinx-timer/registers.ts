// Xilinx XPS and AXI timer: two 32-bit counters that share one interrupt.

import { bit, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

/** The part's entry in a board file. */
export interface XilinxTimerEntry {
  readonly base: u32;
  readonly irq?: i32;
  readonly clockHz: u32;
  /** C_ONE_TIMER_ONLY: the second counter is left out. The driver then has no alarm, and is polled. */
  readonly oneTimerOnly?: boolean;
}

/** An entry with its interrupt wired. */
export interface XilinxTimerDescription extends XilinxTimerEntry {
  readonly irq: i32;
}

const EACH_COUNTER = { count: 2, stride: 0x10 };

export const TCSR = readWrite(
  0x0,
  {
    /** Capture instead of generate. */
    MDT: bit(0),
    /** Count down. */
    UDT: bit(1),
    GENT: bit(2),
    CAPT: bit(3),
    /** Reload from TLR at rollover instead of stopping. */
    ARHT: bit(4),
    /** Holds the counter at TLR. */
    LOAD: bit(5),
    /** Interrupt enable. */
    ENIT: bit(6),
    /** Run. */
    ENT: bit(7),
    /** The counter rolled over. */
    TINT: bit(8, 'write-1-to-clear'),
    PWMA: bit(9),
    /** Starts both counters. */
    ENALL: bit(10),
    CASC: bit(11),
  },
  EACH_COUNTER,
);
/** The value to load. */
export const TLR = readWrite(0x4, {}, EACH_COUNTER);
/** The count. */
export const TCR = readOnly(0x8, {}, EACH_COUNTER);
