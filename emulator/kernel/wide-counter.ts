/** A 64-bit counter that follows a count of ticks, and that firmware reads and writes a half at a time. */
export class WideCounter {
  private offset = 0n;

  constructor(private readonly ticks: () => number) {}

  get value(): bigint {
    return BigInt.asUintN(64, BigInt(this.ticks()) + this.offset);
  }

  read(isUpper: boolean): number {
    return Number(BigInt.asUintN(32, isUpper ? this.value >> 32n : this.value));
  }

  write(isUpper: boolean, half: number): void {
    this.offset += BigInt((half >>> 0) - this.read(isUpper)) << (isUpper ? 32n : 0n);
  }
}
