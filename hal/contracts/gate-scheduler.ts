import type { Status } from '../status.ts';
import type { i32, i64, u8, u32 } from '../types.ts';

/** An IEEE 802.1Qbv gate control list. Its last state holds until the cycle ends, and a longer list is cut off. */
export interface GateSchedule {
  readonly baseTimeNs: i64;
  readonly cycleTimeNs: u32;
  /** How much longer its last cycle may get, so that the next list follows without a short one. */
  readonly cycleExtensionNs: u32;
  /** The number of entries that are used in the two arrays. */
  readonly entryCount: i32;
  /** One gate mask per entry. Bit n opens queue n. */
  readonly gates: Uint8Array;
  readonly intervalsNs: Uint32Array;
}

/** The gates of one port. A call that fails changes nothing. */
export interface GateScheduler {
  readonly maxEntries: i32;
  /** Whether a list is loaded and has not yet taken over. */
  readonly isPending: boolean;
  /**
   * Loads the admin list, which takes over at its base time. If that has passed, it takes over whole cycles later, or
   * where no list runs, at once and in mid-cycle. A list that is too long is `Full`.
   */
  setSchedule(schedule: GateSchedule): Status;
  /** Stops the lists, and holds these gates open. */
  hold(gates: u8): void;
}
