import { disableInterrupts, restoreInterrupts, waitForInterrupt } from './intrinsics.ts';
import { hasController, hasTimebase, platform } from './platform.ts';
import { usesTasks } from './scheduler.ts';
import type { i32 } from './types.ts';

const LINES = 32;
const NO_LINE = 0x7fffffff;

/** The controller's lines, and then those from `polledLine`. */
const handlers: ((() => void) | null)[] = new Array(LINES).fill(null);

export const interruptCounters = {
  /** The CPU was interrupted and no line was pending. */
  spurious: 0,
  /** A line with no handler fired, and was disabled. */
  unhandled: 0,
};

/** A task's own `idle` or `Timer.poll` took an event, which those in `nextEvent` have yet to hear of. */
export const taken = { event: false };

let woken = false;
let followUp: (() => void) | null = null;

/** The polled lines that have had a handler lie in this range. On a board with none, all polling folds away. */
let firstPolled: i32 = NO_LINE;
let endOfPolled: i32 = 0;

/** A line for a part whose interrupt is not wired. Build time only. */
export function polledLine(): i32 {
  return handlers.push(null) - 1;
}

/** Whether a line's handler is called in turn, with or without a cause, because its interrupt cannot reach the CPU. */
export function isPolled(line: i32): boolean {
  return !hasController || line >= LINES;
}

/** Sets a line's handler and enables it. Handlers run with interrupts disabled. Run time only. */
export function attachInterrupt(line: i32, handler: () => void): void {
  handlers[line] = handler;
  if (isPolled(line)) {
    firstPolled = Math.min(firstPolled, line);
    endOfPolled = Math.max(endOfPolled, line + 1);
  } else {
    platform.interrupts.enable(line);
  }
}

export function detachInterrupt(line: i32): void {
  if (!isPolled(line)) platform.interrupts.disable(line);
  handlers[line] = null;
}

/** Runs `work` as a critical section, and returns its result. Sections nest. */
export function withInterruptsOff<Result>(work: () => Result): Result {
  const saved = disableInterrupts();
  const result = work();
  restoreInterrupts(saved);
  return result;
}

/** An image starts with none anyway, but firmware that runs as source may start many times in one process. */
export function forgetPolledHandlers(): void {
  for (let line = firstPolled; line < endOfPolled; line++) handlers[line] = null;
  firstPolled = NO_LINE;
  endOfPolled = 0;
}

/** Whether the CPU must stay awake, because something can happen that raises no interrupt. */
export function isPolling(): boolean {
  return endOfPolled > 0 || (!hasController && hasTimebase());
}

/** Calls the handler of each polled line once. */
export function pollHandlers(): void {
  const saved = disableInterrupts();
  for (let line = firstPolled; line < endOfPolled; line++) {
    const handler = isPolled(line) ? handlers[line] : null;
    if (handler !== null) handler();
  }
  if (followUp !== null) followUp();
  restoreInterrupts(saved);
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

/**
 * Sleeps until an interrupt, unless one has come since the last call: so a poll-then-sleep loop misses none.
 * While any line is polled, it polls once and returns.
 */
export function waitForEvent(): void {
  if (isPolling()) {
    pollHandlers();
    return;
  }
  const saved = disableInterrupts();
  if (!woken) waitForInterrupt();
  woken = false;
  if (usesTasks()) taken.event = true;
  restoreInterrupts(saved);
}
