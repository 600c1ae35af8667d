/** Converts between a crystal's cycles and true time. Both count from power-up, so rounding never adds up. */
export class Oscillator {
  readonly periodNs: number;

  /** A positive `ppm` runs fast. */
  constructor(
    readonly nominalHz: number,
    readonly ppm: number = 0,
  ) {
    this.periodNs = 1e9 / nominalHz / (1 + ppm / 1e6);
  }

  /** Whole cycles completed by `timeNs`. */
  cyclesAt(timeNs: number): number {
    const cycles = Math.floor(timeNs / this.periodNs);
    // The division may round across a cycle's edge, so correct the result to agree with `timeOf`.
    if (this.timeOf(cycles + 1) <= timeNs) return cycles + 1;
    return this.timeOf(cycles) > timeNs ? cycles - 1 : cycles;
  }

  /** The first whole nanosecond at which `cycles` are complete. */
  timeOf(cycles: number): number {
    return Math.ceil(cycles * this.periodNs);
  }
}
