import { type ShaperEntry, shaperOf, type Words } from './layouts.ts';

const NS_PER_SECOND = 1e9;

/** A credit-based shaper. It knows nothing of the gates, so a queue earns credit while its gate is closed. */
export class Shaper {
  readonly entry: ShaperEntry;
  private credit = 0;
  private updatedNs = 0;

  constructor(words: Words) {
    this.entry = shaperOf(words);
  }

  /** An entry without slopes is not in use. */
  serves(port: number, queue: number): boolean {
    const { entry } = this;
    return entry.port === port && entry.queue === queue && entry.idleSlope + entry.sendSlope > 0;
  }

  /** `hasWaited` says whether the queue has held a frame since the last call. */
  advance(nowNs: number, hasWaited: boolean): void {
    if (nowNs < this.updatedNs) return;
    const earned = ((nowNs - this.updatedNs) * this.entry.idleSlope) / NS_PER_SECOND;
    this.credit = Math.min(this.credit + earned, hasWaited ? this.entry.highCredit : 0);
    this.updatedNs = nowNs;
  }

  /** When a queue that holds a frame may send. */
  readyAtNs(nowNs: number): number {
    this.advance(nowNs, true);
    return this.credit > -1e-6 ? nowNs : nowNs + Math.ceil((-this.credit * NS_PER_SECOND) / this.entry.idleSlope);
  }

  send(nowNs: number, durationNs: number): void {
    this.credit = Math.max(this.credit - (durationNs * this.entry.sendSlope) / NS_PER_SECOND, -this.entry.lowCredit);
    this.updatedNs = nowNs + durationNs;
  }
}
