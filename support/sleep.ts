const NEVER_NOTIFIED = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread, for code that cannot return to the event loop. Fractions of a millisecond count. */
export function sleep(ms: number): void {
  Atomics.wait(NEVER_NOTIFIED, 0, 0, ms);
}
