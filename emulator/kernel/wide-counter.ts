/** A 64-bit counter that follows a count of ticks, and that firmware reads and writes a half at a time. */
export class WideCounter {
  /** The offset from the ticks is kept in two halves, because a `bigint` would make each read allocate. */
  private lower = 0;
  private upper = 0;

  constructor(private readonly ticks: () => number) {}

  get value(): bigint {
    return (BigInt(this.read(true)) << 32n) | BigInt(this.read(false));
  }

  read(isUpper: boolean): number {
    const sum = this.ticks() + this.lower;
    return (isUpper ? Math.floor(sum / 2 ** 32) + this.upper : sum) >>> 0;
  }

  write(isUpper: boolean, half: number): void {
    const upper = isUpper ? half : this.read(true);
    if (!isUpper) this.lower = (half - this.ticks()) >>> 0;
    this.upper = (this.upper + upper - this.read(true)) >>> 0;
  }
}
