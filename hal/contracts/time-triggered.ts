// Hardware for time-triggered Ethernet (SAE AS6802), as in the RT-Bridge.

import type { i32, i64, u32 } from '../types.ts';
import type { AlarmClock } from './alarm-clock.ts';

/** Offsets into the cycle, with 0 <= startNs < endNs <= cycleNs. */
export interface Window {
  readonly startNs: i32;
  readonly endNs: i32;
}

/** One time-triggered frame per cycle. */
export interface Stream {
  readonly address: Uint8Array;
  readonly length: i32;
  readonly inPort: i32;
  readonly receive: Window;
  readonly send: Window;
}

/** A port that knows no cycle: it has one receive window for each cell, and a FIFO of send slots. */
export interface ScheduledPort {
  /** Sets the credit-based queue's rate, the AFDX queue's gap and the cable's delay, before the port has a link. */
  start(reservedBytesPerSecond: i32, gapNs: i32, wireDelayNs: i32): void;
  /** The timestamp of a frame that comes by this port, minus the arrival time of its destination address. */
  stampOffsetNs(length: i32): i32;
  /** How long after that arrival the frame has surely been checked against its window. */
  checkedAfterNs(length: i32): i32;
  /** The times are timestamps. */
  setWindow(cell: i32, stream: Stream, startNs: i64, endNs: i64): void;
  readonly freeSlots: i32;
  pushSlot(cell: i32, startNs: i64, endNs: i64): void;
  /** Forgets windows, slots and frames. */
  flush(): void;
  /** Slots that found no frame at their start, and slots that began late. */
  readonly emptySlots: u32;
  readonly missedSlots: u32;
}

/** The time between the two timestamps of the frames that left by one port, where their rule asks for timestamps. */
export interface ResidenceTimes {
  readonly frames: u32;
  readonly shortestNs: u32;
  readonly longestNs: u32;
  readonly eventsLost: u32;
}

/** Interrupt handlers call this hardware, so it must be memory-mapped, and no call can fail. */
export interface TimeTriggeredCore {
  readonly clock: AlarmClock;
  readonly ports: readonly ScheduledPort[];
  readonly residenceTimes: readonly ResidenceTimes[];
  /** Gets the start of each frame for the CPU, in an interrupt handler, with the time at which it left its sender. */
  onFrame: ((frame: Uint8Array, length: i32, departureNs: i64) => void) | null;
  /** Sets how long a silent station is remembered. 0 is for ever. */
  setAgeing(seconds: i32): void;
  /** Drives a pin or a lamp. */
  showSync(isSynchronised: boolean): void;
}
