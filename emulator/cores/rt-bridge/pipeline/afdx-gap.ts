import type { Selection } from './fifo-queue.ts';

/** The bandwidth allocation gap of an ARINC 664 virtual link: frames start at least this far apart. */
export class AfdxGap implements Selection {
  readonly reserves = true;
  gapNs = 0;
  private openAtNs = 0;

  startAt(nowNs: number): number {
    return Math.max(nowNs, this.openAtNs);
  }

  onSend(nowNs: number): void {
    this.openAtNs = nowNs + this.gapNs;
  }
}
