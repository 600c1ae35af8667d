import type { Runner } from './runner.ts';

/** How often the board is checked while there is something to type. */
const CHECK_INTERVAL_NS = 100_000;
/** Firmware that polls is taken to be ready once it has been silent this long. */
const SILENCE_NS = 2_000_000;
/** The next byte is typed after this long even if the board is still busy. */
const LONGEST_WAIT_NS = 100_000_000;

/** Types at a board's console no faster than the firmware reads, so that a long script loses nothing. */
export class ScriptedInput {
  private queue: Uint8Array = new Uint8Array(0);
  private typedAtNs = 0;
  private printedAtNs = 0;
  private hasSlept = false;

  constructor(
    private readonly runner: Runner,
    private readonly startNs: number = 0,
  ) {
    const { clock, console } = runner.machine;
    console.listen(() => {
      this.printedAtNs = clock.now;
    });
  }

  get isDone(): boolean {
    return this.queue.length === 0;
  }

  add(bytes: Uint8Array | string): void {
    this.queue = Buffer.concat([this.queue, Buffer.from(bytes)]);
  }

  /** Call it from a run's `pause`. Returns when to call it next, or `Infinity` if that depends on the board alone. */
  step(): number {
    const { clock, console } = this.runner.machine;
    const { isAsleep } = this.runner;
    this.hasSlept ||= isAsleep;
    if (this.isDone || (isAsleep && console.hasUnread())) return Number.POSITIVE_INFINITY;
    if (clock.now < this.startNs) return this.startNs;

    const isPolling = !this.hasSlept && clock.now - Math.max(this.typedAtNs, this.printedAtNs) >= SILENCE_NS;
    const isReady = isAsleep || isPolling || clock.now - this.typedAtNs >= LONGEST_WAIT_NS;
    if (isReady && !console.hasInput && !console.hasUnread()) {
      console.type(this.queue.subarray(0, 1));
      this.queue = this.queue.subarray(1);
      this.typedAtNs = clock.now;
    }
    return clock.now + CHECK_INTERVAL_NS;
  }
}
