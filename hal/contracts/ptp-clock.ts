import type { Status } from '../status.ts';
import type { i32, i64 } from '../types.ts';

/** An adjustable hardware clock, in nanoseconds. */
export interface PtpClock {
  /** A clock behind a bus gives `NO_TIME` if the read fails. */
  now(): i64;
  /** Jumps by `deltaNs`. */
  step(deltaNs: i64): Status;
  /** Runs this many parts per billion faster than its oscillator. Replaces the last adjustment. */
  setRate(ppb: i32): Status;
}
