import { disableInterrupts, restoreInterrupts, waitForInterrupt } from './intrinsics.ts';
import { platform } from './platform.ts';
import type { i32 } from './types.ts';

const LINES = 32;

const handlers: ((() => void) | null)[] = new Array(LINES).fill(null);

export const interruptCounters = {
  /** The CPU was interrupted and no line was pending. */
  spurious: 0,
  /** A line with no handler fired, and was disabled. */
  unhandled: 0,
};

let woken = false;
let followUp: (() => void) | null = null;

/** Sets a line's handler and enables it. Handlers run with interrupts disabled. Run time only. */
export function attachInterrupt(line: i32, handler: () => void): void {
  handlers[line] = handler;
  platform.interrupts.enable(line);
}

export function detachInterrupt(line: i32): void {
  platform.interrupts.disable(line);
  handlers[line] = null;
}

/** Runs `work` after each handler, as part of the interrupt: for polling that must not wait for `main`. */
export function afterEachInterrupt(work: () => void): void {
  followUp = work;
}

/** What the CPU's interrupt vector calls. Further pending lines interrupt again on return. */
export function dispatchInterrupt(): void {
  const line = platform.interrupts.claim();
  if (line < 0) {
    interruptCounters.spurious = (interruptCounters.spurious + 1) & 0x7fffffff;
    return;
  }
  const handler = handlers[line & (LINES - 1)];
  if (handler !== null) {
    handler();
  } else {
    interruptCounters.unhandled = (interruptCounters.unhandled + 1) & 0x7fffffff;
    platform.interrupts.disable(line);
  }
  platform.interrupts.complete(line);
  if (followUp !== null) followUp();
  woken = true;
}

/** Sleeps until an interrupt, unless one has come since the last call: so a poll-then-sleep loop misses none. */
export function waitForEvent(): void {
  const saved = disableInterrupts();
  if (!woken) waitForInterrupt();
  woken = false;
  restoreInterrupts(saved);
}
