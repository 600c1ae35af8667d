// Timer 0 and Timer 1 of an ARCv2 core. An offset is an auxiliary register's number.

import { bit, readWrite, type u32 } from 'tsfw/hal';

export interface ArcTimerDescription {
  /** The CPU's. */
  readonly clockHz: u32;
  /** 1 for a core with Timer 0 alone, which leaves the driver without an alarm. The default is 2. */
  readonly timers?: 1 | 2;
}

/** Timer n drives line n of the core's interrupt unit. */
const EACH_TIMER = { count: 2, stride: 0x100 - 0x21 };

/** Counts cycles up to LIMIT, and on the next starts again from 0 and sets IP. */
export const COUNT = readWrite(0x21, {}, EACH_TIMER);
/** Interrupt enable, count only while not halted, watchdog, and interrupt pending, which a 0 clears. */
export const CONTROL = readWrite(0x22, { IE: bit(0), NH: bit(1), W: bit(2), IP: bit(3) }, EACH_TIMER);
export const LIMIT = readWrite(0x23, {}, { ...EACH_TIMER, reset: 0x00ffffff });
