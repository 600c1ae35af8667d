import type { AdjustableTimer } from './adjustable-timer.ts';

/**
 * Reads the timer as a frame passes. A fixed correction moves the reading towards when the frame is on the wire.
 * A stamp leaves out the timer's `offsetNs`, so that a jump does not count as time in the switch: add it to get a time.
 */
export class Timestamper {
  correctionNs = 0;

  constructor(private readonly timer: AdjustableTimer) {}

  stampAt(timeNs: number): number {
    return this.timer.readingAt(timeNs) - this.timer.offsetNs + this.correctionNs;
  }
}
