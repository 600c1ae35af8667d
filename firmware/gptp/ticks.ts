// All of gPTP's periods and timeouts count ticks of the Sync interval.

import type { i32 } from 'tsfw/hal';

export const LOG_TICK = -3;
export const TICK_US = 125_000;
/** Between Announce messages, and between Pdelay_Req messages. */
export const LOG_SECOND = 0;
export const TICKS_PER_SECOND = 8;

/** The ticks after which three messages in a row are surely missing. The current tick is partly gone. */
export function timeoutTicks(logInterval: i32): i32 {
  return (3 << Math.max(0, logInterval - LOG_TICK)) + 1;
}
