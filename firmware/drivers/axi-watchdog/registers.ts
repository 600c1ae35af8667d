// AMD/Xilinx AXI and XPS timebase watchdog, when it is not built as a window watchdog.

import { bit, type i32, readOnly, readWrite, type u32 } from 'tsfw/hal';

export interface AxiWatchdogDescription {
  readonly base: u32;
  /** High from the first expiry until the watchdog is fed. */
  readonly irq?: i32;
  readonly clockHz: u32;
  /** C_WDT_INTERVAL: it expires every 2^this clocks. */
  readonly interval: i32;
  /** C_WDT_ENABLE_ONCE: it cannot be stopped. */
  readonly enableOnce?: boolean;
}

export const MIN_INTERVAL = 8;
export const MAX_INTERVAL = 31;

/** WDS: it has expired once. WRS: the last reset was the watchdog's. It runs until both enables are clear. */
export const TWCSR0 = readWrite(0x0, {
  EWDT1: bit(1),
  WDS: bit(2, 'write-1-to-clear'),
  WRS: bit(3, 'write-1-to-clear'),
});
export const TWCSR1 = readWrite(0x4, { EWDT2: bit(0) });
/** Counts clocks, from 0 when the watchdog starts. */
export const TBR = readOnly(0x8);
