import type { Frame } from '../../emulator/wires/ethernet.ts';
import type { Host } from '../network/host.ts';
import type { Stamp } from '../traffic/frames.ts';
import type { Span } from '../traffic/statistic.ts';
import type { StreamObserver } from '../traffic/stream.ts';

/** Measures how long a stream takes to get through again, each time that the last of the faults upon it ends. */
export class Recovery implements StreamObserver {
  private longestNs: number | null = null;
  /** When the faults ended, until a frame that was sent since has arrived. */
  private sinceNs: number | null = null;

  constructor(
    private readonly host: Host,
    private readonly span: Span,
  ) {}

  sent(): void {}
  forwarded(): void {}

  arrived(host: Host, { endNs }: Frame, { sentNs }: Stamp): void {
    if (host === this.host && this.sinceNs !== null && sentNs >= this.sinceNs) this.stop(endNs);
  }

  /** The count of faults that are on has changed. A new one ends the wait, which was at least this long. */
  follow(faults: number, nowNs: number): void {
    this.stop(nowNs);
    if (faults === 0 && this.span.holds(nowNs)) this.sinceNs = nowNs;
  }

  /** `Infinity` if it is still waiting, and null if no fault has ended. */
  get result(): number | null {
    return this.sinceNs === null ? this.longestNs : Number.POSITIVE_INFINITY;
  }

  private stop(nowNs: number): void {
    if (this.sinceNs !== null) this.longestNs = Math.max(this.longestNs ?? 0, nowNs - this.sinceNs);
    this.sinceNs = null;
  }
}
