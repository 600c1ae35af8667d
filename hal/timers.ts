import { isPolling, pollHandlers, taken, waitForEvent } from './interrupts.ts';
import { platform } from './platform.ts';
import { usesTasks } from './scheduler.ts';
import { type Deadline, deadlineAfter, micros, microsUntil } from './time.ts';
import type { i32 } from './types.ts';

/** The running timers, soonest first. */
let soonest: Timer | null = null;
/** The timebase was asked to wake the CPU for the soonest. Until it does, there is no need to read the clock. */
let wakeRequested = false;

/** A software timer. Its callback runs inside `idle`, never in a handler; do not start or stop one from a handler. */
export class Timer {
  private due: Deadline = 0;
  private periodUs: i32 = 0;
  private next: Timer | null = null;
  private linked = false;

  constructor(private readonly callback: () => void) {}

  get isRunning(): boolean {
    return this.linked;
  }

  /** Fires once. Starting a running timer moves it. */
  start(afterUs: i32): void {
    this.periodUs = 0;
    this.schedule(deadlineAfter(afterUs));
  }

  /** Fires every period, without drift. Periods that pass while the firmware is busy are skipped. */
  startPeriodic(periodUs: i32): void {
    this.start(periodUs);
    this.periodUs = periodUs;
  }

  stop(): void {
    if (!this.linked) return;
    this.linked = false;
    if (soonest === this) soonest = this.next;
    for (let timer = soonest; timer !== null; timer = timer.next) {
      if (timer.next === this) timer.next = this.next;
    }
  }

  private schedule(due: Deadline): void {
    this.stop();
    this.due = due;
    this.linked = true;
    wakeRequested = false;
    // Two deadlines can be too far apart to compare, but each is near enough to now.
    const now = micros();
    let before: Timer | null = null;
    let after = soonest;
    while (after !== null && ((after.due - now) | 0) <= ((due - now) | 0)) {
      before = after;
      after = after.next;
    }
    this.next = after;
    if (before === null) soonest = this;
    else before.next = this;
  }

  /** Fires the soonest timer if it is due, and says whether it did. Otherwise asks to be woken for it. */
  static poll(): boolean {
    const timer = soonest;
    // This is one expression because early returns here make images larger.
    return isPolling() ? Timer.pollAll() : mayBeDue() && timer !== null && Timer.fireIfDue(timer);
  }

  /** The polled handlers run from here too, because a busy main loop never reaches `idle`. */
  private static pollAll(): boolean {
    pollHandlers();
    return soonest !== null && Timer.fireIfDue(soonest);
  }

  private static fireIfDue(timer: Timer): boolean {
    const left = microsUntil(timer.due);
    wakeRequested = left > 0;
    if (left > 0) {
      if (!isPolling()) platform.timebase.wakeAfter(left);
      return false;
    }
    if (timer.periodUs <= 0) timer.stop();
    else timer.schedule(((left + timer.periodUs > 0 ? timer.due : micros()) + timer.periodUs) >>> 0);
    if (usesTasks()) taken.event = true;
    timer.callback();
    return true;
  }
}

/** No timer is due while the timebase's alarm for the soonest one is still to come. */
function mayBeDue(): boolean {
  return !(wakeRequested && platform.timebase.isWaiting);
}

/** The end of a main loop: runs a due timer, or else sleeps until an interrupt or the next timer. */
export function idle(): void {
  if (!Timer.poll()) waitForEvent();
}
