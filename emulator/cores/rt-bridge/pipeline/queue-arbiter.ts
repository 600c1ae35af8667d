import type { Alarm, Clock } from '../../../kernel/clock.ts';
import type { DropReason } from '../../../kernel/drop-reasons.ts';
import type { Descriptor } from './descriptor.ts';

export const NEVER = Number.POSITIVE_INFINITY;

/** A queue with its selection algorithm, as the arbiter sees it. Times are true times, not the timer's. */
export interface TrafficClass {
  /** The number that the FDB and the buffer thresholds know it by. */
  readonly queue: number;
  /** While it waits for its start, less urgent classes may send only what ends before that. */
  readonly reserves: boolean;
  /** Takes over one reference to the frame's buffer. */
  accept(descriptor: Descriptor): void;
  /** When it can next start: now at the earliest, or `NEVER`. */
  startAt(): number;
  /** Until when it would then hold the port. */
  endAt(startNs: number): number;
  /** The port is its own from now until `endNs`. */
  grant(endNs: number): void;
  /** Drops the frame that has waited longest. False if there is none. */
  dropOldest(reason: DropReason): boolean;
}

/** Gives the port to the most urgent class that is ready, looking ahead so that it delays none that reserves. */
export class QueueArbiter {
  /** Most urgent first. */
  classes: readonly TrafficClass[] = [];
  private busyUntilNs = 0;
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.alarm = clock.alarm(() => this.choose());
  }

  /** Call whenever a class's `startAt` may have changed. */
  choose(): void {
    const { now } = this.clock;
    if (now < this.busyUntilNs) return;
    let reservedNs = NEVER;
    let wakeNs = NEVER;
    for (const each of this.classes) {
      const startNs = each.startAt();
      if (startNs === NEVER) continue;
      const endNs = each.endAt(startNs);
      if (endNs > reservedNs) continue;
      if (startNs <= now) {
        this.busyUntilNs = endNs;
        this.alarm.at(endNs);
        each.grant(endNs);
        return;
      }
      wakeNs = Math.min(wakeNs, startNs);
      if (each.reserves) reservedNs = startNs;
    }
    if (wakeNs === NEVER) this.alarm.cancel();
    else this.alarm.at(wakeNs);
  }
}
