import type { AdjustableTimer } from './adjustable-timer.ts';

/** Reads the timer as a frame passes. A fixed correction moves the reading towards when the frame is on the wire. */
export class Timestamper {
  correctionNs = 0;

  constructor(private readonly timer: AdjustableTimer) {}

  stampAt(timeNs: number): number {
    return this.timer.readingAt(timeNs) + this.correctionNs;
  }
}
