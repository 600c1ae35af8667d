import type { Core } from 'tsfw/model';

const TICKS_PER_SECOND = 125e6;
const NOMINAL_RATE = 2 ** 31;

/** Counts ticks of 8 ns. Its reading is its steps, which are whole, plus what it has run, which has fractions. */
export class PtpClock {
  /** Its ticks for each of the crystal's. */
  rate = 1;
  steps = 0n;
  private readonly tickNs: number;
  private resetNs = 0;
  private sinceNs = 0;
  private runBefore = 0;

  constructor(private readonly core: Core) {
    this.tickNs = core.oscillator(TICKS_PER_SECOND).timeOf(2 ** 40) / 2 ** 40;
  }

  reset(): void {
    this.rate = 1;
    this.steps = 0n;
    this.runBefore = 0;
    this.sinceNs = this.resetNs = this.core.nowNs;
  }

  runAt(timeNs: number): number {
    return this.runBefore + ((timeNs - this.sinceNs) / this.tickNs) * this.rate;
  }

  timeOfRun(ticks: number): number {
    return this.sinceNs + ((ticks - this.runBefore) / this.rate) * this.tickNs;
  }

  read(timeNs: number = this.core.nowNs): bigint {
    return BigInt.asUintN(64, this.steps + BigInt(Math.floor(this.runAt(timeNs))));
  }

  /** The low word of this clock, or of the counter that nothing adjusts. */
  stamp(timeNs: number, isAdjusted: boolean): number {
    if (isAdjusted) return Number(BigInt.asUintN(32, this.read(timeNs)));
    return Math.floor((timeNs - this.resetNs) / this.tickNs) % 2 ** 32;
  }

  setRate(word: number): void {
    this.runBefore = this.runAt(this.core.nowNs);
    this.sinceNs = this.core.nowNs;
    this.rate = Math.max(word, 1) / NOMINAL_RATE;
  }
}
