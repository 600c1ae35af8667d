import type { i64 } from '../types.ts';
import type { PtpClock } from './ptp-clock.ts';

/** Calls back, from the clock's interrupt handler, once the clock has reached a time. */
export interface ClockAlarm {
  /** Replaces the last time. A later step of the clock moves it along, so the wait stays the same. */
  at(ns: i64): void;
  cancel(): void;
}

/** A clock that can do work on time whatever the main loop is busy with. */
export interface AlarmClock extends PtpClock {
  /** Build time only. */
  alarm(callback: () => void): ClockAlarm;
}
