import type { Clock } from '../../../kernel/clock.ts';
import type { Oscillator } from '../../../kernel/oscillator.ts';

/** The increment counts 2^-24 ns. */
export const INCREMENT_ONE = 2 ** 24;

/**
 * A counter that adds its increment every cycle of the core. Readings are whole nanoseconds and do not wrap: the
 * registers cut them to 48 bits. Nothing ticks; a reading is worked out, exactly, from the last adjustment.
 */
export class AdjustableTimer {
  /** The sum of all jumps. */
  offsetNs = 0;
  /** What readings lack of the 64-bit time, which a double could not hold. */
  epochNs = 0n;
  private step: number;
  private baseCycle = 0;
  private baseNs = 0;
  private baseFraction = 0;
  private readonly listeners: (() => void)[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly oscillator: Oscillator,
  ) {
    this.step = Math.round((1e9 / oscillator.nominalHz) * INCREMENT_ONE);
  }

  get reading(): number {
    return this.readingAt(this.clock.now);
  }

  /** What `reading` leaves out, in 2^-24 ns. */
  get fraction(): number {
    return this.fractionsAfter(this.oscillator.cyclesAt(this.clock.now) - this.baseCycle) % INCREMENT_ONE;
  }

  get increment(): number {
    return this.step;
  }

  /** As if it had always run, and would go on running, as it does now. */
  readingAt(timeNs: number): number {
    return this.readingAfter(this.oscillator.cyclesAt(timeNs) - this.baseCycle);
  }

  /** The first true time, not before now, at which it reads `ns` or more. */
  timeOf(ns: number): number {
    if (ns <= this.baseNs) return this.clock.now;
    if (this.step === 0) return Number.POSITIVE_INFINITY;
    // The estimate may be a cycle out either way.
    let cycles = Math.max(0, Math.floor(((ns - this.baseNs) * INCREMENT_ONE - this.baseFraction) / this.step) - 1);
    for (let tries = 0; tries < 4 && this.readingAfter(cycles) < ns; tries++) cycles++;
    return Math.max(this.clock.now, this.oscillator.timeOf(this.baseCycle + cycles));
  }

  /** Hears every change of rate and every jump: what `timeOf` said before no longer holds. */
  onAdjust(listener: () => void): void {
    this.listeners.push(listener);
  }

  setIncrement(increment: number): void {
    this.adjust(increment, 0);
  }

  jump(deltaNs: bigint): void {
    const shownNs = BigInt.asIntN(48, deltaNs);
    this.epochNs += deltaNs - shownNs;
    this.adjust(this.step, Number(shownNs));
  }

  private adjust(increment: number, deltaNs: number): void {
    const { reading, fraction } = this;
    this.baseCycle = this.oscillator.cyclesAt(this.clock.now);
    this.baseNs = reading + deltaNs;
    this.offsetNs += deltaNs;
    this.baseFraction = fraction;
    this.step = increment;
    for (const listener of this.listeners) listener();
  }

  // Cycles times increment would pass 2^53 within a second, so both are split at 2^24.
  private readingAfter(cycles: number): number {
    const whole = cycles * Math.floor(this.step / INCREMENT_ONE);
    const carried = Math.trunc(cycles / INCREMENT_ONE) * (this.step % INCREMENT_ONE);
    return this.baseNs + whole + carried + Math.floor(this.fractionsAfter(cycles) / INCREMENT_ONE);
  }

  private fractionsAfter(cycles: number): number {
    return (cycles % INCREMENT_ONE) * (this.step % INCREMENT_ONE) + this.baseFraction;
  }
}
