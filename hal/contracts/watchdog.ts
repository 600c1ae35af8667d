import type { Status } from '../status.ts';
import type { i32 } from '../types.ts';

/** Resets the board when the firmware stops feeding it: after a hang, or a trap. */
export interface Watchdog {
  /** Feeding it more often than this is safe. */
  readonly periodUs: i32;
  start(): void;
  feed(): void;
  /** `Unsupported` if it cannot be stopped once it has started. */
  stop(): Status;
  /** Whether this run of the firmware began because the watchdog reset the board. */
  causedLastReset(): boolean;
}

/** A part that can reset the whole board. Apps pass it to `resetBoard` or `resetOnTrap`. */
export interface BoardReset {
  /** Waits for the reset that it asks for, so it returns only `Timeout`, where the design has not wired the reset. */
  reset(): Status;
}
