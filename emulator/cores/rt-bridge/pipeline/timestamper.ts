import type { Fabric } from './fabric.ts';

/**
 * Reads the timer as a frame passes. A fixed correction moves the reading towards when the frame is on the wire.
 * A stamp leaves out the timer's `offsetNs`, so that a jump does not count as time in the switch: add it to get a time.
 */
export class Timestamper {
  correctionNs = 0;

  constructor(private readonly fabric: Fabric) {}

  /** At the nearest edge of the core's clock, since the stages' times are rounded to whole nanoseconds. */
  stampAt(timeNs: number): number {
    const { timer, oscillator } = this.fabric;
    return timer.readingAt(timeNs + oscillator.periodNs / 2) - timer.offsetNs + this.correctionNs;
  }
}
