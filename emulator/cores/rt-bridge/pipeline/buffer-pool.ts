export const NO_BUFFER = -1;

/** Counts the references to each buffer. The bytes stay with the descriptor, so a pool costs three bytes a buffer. */
export class BufferPool {
  /** By queue number: that queue sheds frames while fewer buffers than this are free. */
  readonly thresholds = new Uint16Array(8);
  /** Called when an allocation leaves some queue short. */
  onShortage: () => void = () => {};
  private readonly references: Uint8Array;
  private readonly freeList: Uint16Array;
  private freeCount: number;

  constructor(readonly size: number) {
    this.references = new Uint8Array(size);
    this.freeList = Uint16Array.from({ length: size }, (_, index) => size - 1 - index);
    this.freeCount = size;
  }

  get free(): number {
    return this.freeCount;
  }

  isShortFor(queue: number): boolean {
    return this.freeCount < this.thresholds[queue];
  }

  /** A buffer with one reference, or `NO_BUFFER`. */
  allocate(): number {
    if (this.freeCount === 0) return NO_BUFFER;
    const buffer = this.freeList[--this.freeCount];
    this.references[buffer] = 1;
    for (const threshold of this.thresholds) {
      if (this.freeCount < threshold) {
        this.onShortage();
        break;
      }
    }
    return buffer;
  }

  retain(buffer: number): void {
    this.references[buffer]++;
  }

  release(buffer: number): void {
    if (this.references[buffer] === 0) throw new Error(`buffer ${buffer} was released while free`);
    if (--this.references[buffer] === 0) this.freeList[this.freeCount++] = buffer;
  }
}
