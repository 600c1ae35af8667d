import { NEVER } from '../rt-bridge/pipeline/queue-arbiter.ts';
import { GateList } from './gate-list.ts';

/** What a port's gates will do: one list, or one and then another. Windows run on across the change. */
export class GatePlan {
  private readonly phases: readonly { readonly list: GateList; readonly untilNs: number }[];

  /** The last cycle before `changeNs` is cut short, or if little would be left of it, the one before is stretched. */
  constructor(
    readonly current: GateList,
    next: GateList | null = null,
    readonly changeNs: number = NEVER,
    nowNs: number = 0,
  ) {
    if (!next) {
      this.phases = [{ list: current, untilNs: NEVER }];
      return;
    }
    const endNs = current.cycleStart(Math.max(nowNs, changeNs - current.extensionNs - 1)) + current.cycleNs;
    this.phases = [
      { list: current, untilNs: Math.min(endNs, changeNs) },
      { list: GateList.holding(current.lastGates), untilNs: changeNs },
      { list: next, untilNs: NEVER },
    ];
  }

  /** The first time from `ns` on at which a gate is open, or is closed; or `NEVER`. */
  next(queue: number, ns: number, isOpen: boolean): number {
    let fromNs = ns;
    for (const { list, untilNs } of this.phases) {
      if (fromNs >= untilNs) continue;
      const foundNs = isOpen ? list.nextOpen(queue, fromNs) : list.nextClosed(queue, fromNs);
      if (foundNs < untilNs) return foundNs;
      fromNs = untilNs;
    }
    return NEVER;
  }

  /** The first time from `ns` on at which a gate stays open for `durationNs`, or `NEVER`. */
  firstFit(queue: number, ns: number, durationNs: number): number {
    let fromNs = ns;
    for (const { list, untilNs } of this.phases) {
      // If no window of a list is long enough, only its last can serve, by running on into the next list.
      if (list.longestNs[queue] < durationNs) fromNs = Math.max(fromNs, untilNs - durationNs);
      while (fromNs < untilNs) {
        fromNs = this.next(queue, fromNs, true);
        if (fromNs >= untilNs) break;
        const closeNs = this.next(queue, fromNs, false);
        if (closeNs - fromNs >= durationNs) return fromNs;
        fromNs = closeNs;
      }
    }
    return NEVER;
  }

  /** How long a gate is open between two times. */
  openTime(queue: number, startNs: number, endNs: number): number {
    let totalNs = 0;
    let fromNs = startNs;
    for (const { list, untilNs } of this.phases) {
      const toNs = Math.min(endNs, untilNs);
      if (toNs <= fromNs) continue;
      totalNs += list.openTime(queue, toNs) - list.openTime(queue, fromNs);
      fromNs = toNs;
    }
    return totalNs;
  }
}
