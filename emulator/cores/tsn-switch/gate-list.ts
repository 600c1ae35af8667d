import type { GateEntry } from '../../../firmware/bridge/configuration.ts';
import { CPU_QUEUE } from '../../../firmware/drivers/tsn-switch/registers.ts';
import { NEVER } from '../rt-bridge/pipeline/queue-arbiter.ts';

/** The index of the last of the rising `values` that is at most `limit`, or -1. */
function lastAtMost(values: readonly number[], limit: number): number {
  let low = -1;
  for (let high = values.length; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle;
    else high = middle;
  }
  return low;
}

/** When in a cycle one gate is open. Entries that keep it open make one window. */
class Windows {
  readonly opens: number[] = [];
  readonly closes: number[] = [];
  /** The open time before each window. */
  readonly before: number[] = [];
  totalNs = 0;

  add(fromNs: number, untilNs: number): void {
    if (this.closes.at(-1) === fromNs) {
      this.closes.pop();
    } else {
      this.opens.push(fromNs);
      this.before.push(this.totalNs);
    }
    this.closes.push(untilNs);
    this.totalNs += untilNs - fromNs;
  }
}

/** A gate control list that repeats for ever, both ways, with a cycle starting at `originNs`. */
export class GateList {
  originNs = 0;
  readonly length: number;
  /** As each cycle ends. */
  readonly lastGates: number;
  /** For each gate; infinite if it never closes. */
  readonly longestNs: readonly number[];
  private readonly windows = Array.from({ length: CPU_QUEUE + 1 }, () => new Windows());

  constructor(
    entries: readonly GateEntry[],
    readonly cycleNs: number,
    readonly baseNs: bigint = 0n,
    readonly extensionNs: number = 0,
  ) {
    this.length = entries.length;
    this.lastGates = 0;
    for (let index = 0, fromNs = 0; fromNs < cycleNs; index++) {
      const { gates, intervalNs } = entries[index];
      // An interval of 0 counts as 1 ns (IEEE 802.1Q, 8.6.9.2.1).
      const untilNs = index === entries.length - 1 ? cycleNs : Math.min(cycleNs, fromNs + Math.max(1, intervalNs));
      for (const [queue, windows] of this.windows.entries()) if ((gates >> queue) & 1) windows.add(fromNs, untilNs);
      this.lastGates = gates;
      fromNs = untilNs;
    }
    this.longestNs = this.windows.map(({ opens }, queue) =>
      Math.max(0, ...opens.map((openNs) => this.nextClosed(queue, openNs) - openNs)),
    );
  }

  /** Gates that never change. */
  static holding(gates: number): GateList {
    return new GateList([{ gates, intervalNs: 1 }], 1);
  }

  /** The part of each cycle for which a gate is open. */
  share(queue: number): number {
    return this.windows[queue].totalNs / this.cycleNs;
  }

  cycleStart(ns: number): number {
    return this.originNs + Math.floor((ns - this.originNs) / this.cycleNs) * this.cycleNs;
  }

  /** The first time from `ns` on at which a gate is open, or `NEVER`. */
  nextOpen(queue: number, ns: number): number {
    const { opens, closes } = this.windows[queue];
    if (opens.length === 0) return NEVER;
    const startNs = this.cycleStart(ns);
    const next = lastAtMost(closes, ns - startNs) + 1;
    return Math.max(ns, startNs + (next < opens.length ? opens[next] : this.cycleNs + opens[0]));
  }

  nextClosed(queue: number, ns: number): number {
    const { opens, closes, totalNs } = this.windows[queue];
    if (totalNs === this.cycleNs) return NEVER;
    const startNs = this.cycleStart(ns);
    const index = lastAtMost(opens, ns - startNs);
    if (index < 0) return ns;
    const runsOn = closes[index] === this.cycleNs && opens[0] === 0;
    return Math.max(ns, startNs + closes[index] + (runsOn ? closes[0] : 0));
  }

  /** How long a gate has been open between the origin and `ns`. */
  openTime(queue: number, ns: number): number {
    const { opens, closes, before, totalNs } = this.windows[queue];
    const startNs = this.cycleStart(ns);
    const index = lastAtMost(opens, ns - startNs);
    const inCycleNs = index < 0 ? 0 : before[index] + Math.min(closes[index], ns - startNs) - opens[index];
    return ((startNs - this.originNs) / this.cycleNs) * totalNs + inCycleNs;
  }
}
