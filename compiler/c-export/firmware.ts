// Stands in for the app and the platform of an exported library. This is firmware: it is compiled with the drivers.

import { dispatchInterrupt } from '../../hal/interrupts.ts';
import type { Platform } from '../../hal/platform.ts';
import { Status } from '../../hal/status.ts';
import { Timer } from '../../hal/timers.ts';
import type { i32, u8, u32 } from '../../hal/types.ts';
import * as intrinsic from '../runtime/intrinsics.ts';

let raised: i32 = 0;

function nothing(): void {}

export const hooks: Platform = {
  interrupts: {
    start: nothing,
    enable: (line: i32): void => intrinsic.attachLine(line),
    disable: (line: i32): void => intrinsic.hookDetach(line),
    claim: (): i32 => raised,
    complete: nothing,
  },
  // Without an alarm, a sleep spins and a timer is looked at in every poll.
  timebase: { start: nothing, micros: (): u32 => intrinsic.hookMicros(), wakeAfter: nothing, isWaiting: false },
  console: {
    start: nothing,
    write(byte: u8): Status {
      intrinsic.hookPutChar(byte);
      return Status.Ok;
    },
    flush: (): Status => Status.Ok,
    read: (): i32 => Status.Empty,
    listen: nothing,
  },
};

export function handleLine(line: i32): void {
  raised = line;
  dispatchInterrupt();
}

/** What `idle` would do for the drivers. */
export class Timers {
  /** Runs a software timer that is due, and says whether one was. Call it from the main loop. */
  runTimers(): boolean {
    return Timer.poll();
  }
}

export const timers = new Timers();

export function main(): void {}
