import type { Status } from '../status.ts';
import type { i32, i64, u32 } from '../types.ts';

/** An IEEE 802.1Qbv gate control list. */
export interface GateSchedule {
  readonly baseTimeNs: i64;
  readonly cycleTimeNs: u32;
  readonly cycleExtensionNs: u32;
  /** One an entry: bit n opens queue n. */
  readonly gates: Uint8Array;
  readonly intervalsNs: Uint32Array;
}

export interface GateScheduler {
  readonly maxEntries: i32;
  /** Loads the admin list, which takes over at its base time, or whole cycles after it if that has passed. */
  setSchedule(port: i32, schedule: GateSchedule): Status;
  /** Whether a list is loaded and has not yet taken over. */
  isPending(port: i32): boolean;
  /** Opens every gate for good. */
  disable(port: i32): Status;
}
