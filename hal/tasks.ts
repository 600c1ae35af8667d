// What tasks wait for, and the loop that wakes them.

import { taken } from './interrupts.ts';
import { disableInterrupts, restoreInterrupts } from './intrinsics.ts';
import { NO_DEADLINE, park, parkUntil, runReadyTasks, soonestWait, wakeSleeper, wakeTasks } from './scheduler.ts';
import { Status } from './status.ts';
import { type Deadline, deadlineAfter, hasPassed, micros } from './time.ts';
import { idle, Timer } from './timers.ts';
import type { i32, u16, u32 } from './types.ts';

/** A parked task waits for any of 16 bits. Signals share all but the first, so each checks its own flag on waking. */
const EVERY_TURN = 1;
const SIGNAL_BITS = 15;
/** The longest wait whose deadline cannot be taken for none. */
const LONGEST_US = NO_DEADLINE - 2;

let signals: i32 = 0;
let raisedBits: u16 = 0;

/** One timer serves every task that has a deadline. */
const alarm = new Timer(() => {
  const now = micros();
  wakeSleeper(now);
  const wait = soonestWait(now);
  if (wait !== NO_DEADLINE) setAlarm((now + wait) >>> 0, now);
});
let alarmAt: Deadline = 0;

function setAlarm(deadline: Deadline, now: u32): void {
  const wait = (deadline - now) | 0;
  if (alarm.isRunning && ((alarmAt - now) | 0) <= wait) return;
  alarmAt = deadline;
  // A timer adds the microsecond that is partly gone, which the deadline has already.
  alarm.start(Math.max(wait, 0) - 1);
}

function endOfWait(us: i32): Deadline {
  return deadlineAfter(Math.min(Math.max(us, 0), LONGEST_US));
}

function alarmed(deadline: Deadline): Deadline {
  setAlarm(deadline, micros());
  return deadline;
}

/** Waits for at least `us`, while other tasks and timers run. */
export async function sleep(us: i32): Promise<void> {
  await parkUntil(0, alarmed(endOfWait(us)));
}

/** A task's form of `idle`: waits for any interrupt, timer or signal. One that came since the last wait counts. */
export async function nextEvent(): Promise<void> {
  await park(EVERY_TURN);
}

/** A flag that tasks can wait for. An interrupt handler or a task raises it, and it stays raised until it is cleared. */
export class Signal {
  private readonly bit: u16 = (EVERY_TURN << (1 + (signals++ % SIGNAL_BITS))) & 0xffff;
  private raised = false;

  get isRaised(): boolean {
    return this.raised;
  }

  raise(): void {
    const saved = disableInterrupts();
    this.raised = true;
    raisedBits |= this.bit;
    restoreInterrupts(saved);
  }

  clear(): void {
    this.raised = false;
  }

  /** Gives `Ok` once the signal is raised, or `Timeout`. Timers and other tasks get a turn even if it is raised already. */
  async wait(timeoutUs?: i32): Promise<Status> {
    if (this.raised) this.raise();
    const deadline = timeoutUs === undefined ? null : endOfWait(timeoutUs);
    for (;;) {
      if (deadline === null) await park(this.bit);
      else await parkUntil(this.bit, alarmed(deadline));
      if (this.raised) return Status.Ok;
      if (deadline !== null && hasPassed(deadline)) return Status.Timeout;
    }
  }
}

/** Sleeps unless a signal was raised or an event taken, and then runs tasks until all of them wait again. */
export function runTurn(): void {
  // A handler that raises a signal after this test also ends `idle`.
  if (raisedBits === 0 && !taken.event) idle();
  else Timer.poll();
  taken.event = false;
  const saved = disableInterrupts();
  const bits = raisedBits;
  raisedBits = 0;
  restoreInterrupts(saved);
  wakeTasks(bits | EVERY_TURN);
  runReadyTasks();
}
