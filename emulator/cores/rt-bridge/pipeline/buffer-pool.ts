export const NO_BUFFER = -1;

/** Counts the references to each buffer. The bytes stay with the descriptor. */
export class BufferPool {
  /** By queue number: that queue sheds frames while fewer buffers than this are free. */
  readonly thresholds = new Array<number>(8).fill(0);
  /** Called when an allocation leaves some queue short. */
  onShortage: () => void = () => {};
  private readonly references: Uint8Array;
  private readonly freeList: number[];

  constructor(readonly size: number) {
    this.references = new Uint8Array(size);
    this.freeList = Array.from({ length: size }, (_, index) => size - 1 - index);
  }

  get free(): number {
    return this.freeList.length;
  }

  isShortFor(queue: number): boolean {
    return this.free < this.thresholds[queue];
  }

  /** A buffer with one reference, or `NO_BUFFER`. */
  allocate(): number {
    const buffer = this.freeList.pop();
    if (buffer === undefined) return NO_BUFFER;
    this.references[buffer] = 1;
    if (this.thresholds.some((threshold) => this.free < threshold)) this.onShortage();
    return buffer;
  }

  retain(buffer: number): void {
    this.references[buffer]++;
  }

  release(buffer: number): void {
    if (this.references[buffer] === 0) throw new Error(`buffer ${buffer} was released while free`);
    if (--this.references[buffer] === 0) this.freeList.push(buffer);
  }
}
