import { isPolling, pollHandlers } from './interrupts.ts';
import { disableInterrupts, enableInterrupts, restoreInterrupts, waitForInterrupt } from './intrinsics.ts';
import { hasController, platform } from './platform.ts';
import { Status } from './status.ts';
import type { i32, u32 } from './types.ts';

/** An instant on the wrapping microsecond clock. It can be compared for 35 minutes either side of it. */
export type Deadline = u32;

/** Microseconds since start-up, wrapping every 71 minutes. */
export function micros(): u32 {
  return platform.timebase.micros();
}

/** A later deadline would look as if it had already passed. */
const LONGEST_US = 0x7ffffffe;

/** At least `us` from now: the current microsecond is partly gone, so it does not count. */
export function deadlineAfter(us: i32): Deadline {
  return (micros() + Math.min(us, LONGEST_US) + 1) >>> 0;
}

/** Zero or negative once the deadline has passed. */
export function microsUntil(deadline: Deadline): i32 {
  return (deadline - micros()) | 0;
}

export function hasPassed(deadline: Deadline): boolean {
  return microsUntil(deadline) <= 0;
}

/** Spins until `isDone`, and returns `Ok`, or `Timeout` after `timeoutUs`. */
export function pollUntil(timeoutUs: i32, isDone: () => boolean): Status {
  const deadline = deadlineAfter(timeoutUs);
  for (;;) {
    // The time is read first: a long interrupt between the two reads must not look like a timeout.
    const late = hasPassed(deadline);
    if (isDone()) return Status.Ok;
    if (late) return Status.Timeout;
  }
}

/** Busy-waits. Use it for the short waits that datasheets ask for, and in handlers. */
export function delayMicros(us: i32): void {
  const deadline = deadlineAfter(us);
  while (!hasPassed(deadline));
}

/** Sleeps. Interrupt handlers run meanwhile; software timers do not. */
export function sleepMicros(us: i32): void {
  const deadline = deadlineAfter(us);
  const saved = disableInterrupts();
  if (isPolling()) {
    if (hasController) enableInterrupts();
    while (!hasPassed(deadline)) pollHandlers();
  } else {
    for (let left = microsUntil(deadline); left > 0; left = microsUntil(deadline)) {
      platform.timebase.wakeAfter(left);
      waitForInterrupt();
    }
  }
  restoreInterrupts(saved);
}
