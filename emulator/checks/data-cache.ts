import type { CacheAction, Memory } from '../kernel/bus.ts';
import { hex } from '../kernel/diagnostics.ts';
import { LINE_BYTES, lineOf, maskOf, type Range, type Site } from './ranges.ts';
import type { Reporter } from './reporter.ts';
import type { WriteBuffer } from './write-buffer.ts';

/** While a line is present, the `Memory` object holds the CPU's cached copy, and this holds the RAM's contents. */
export class Line {
  /** What the devices see. */
  readonly bytes = new Uint8Array(LINE_BYTES);
  isPresent = false;
  /** A device has written to it since it was filled. */
  isStale = false;
  /** Byte masks. `dirty` bytes have not been written back yet, and `lost` bytes were discarded by an invalidate. */
  dirty = 0;
  lost = 0;
  writer: Site = 0;

  constructor(readonly base: number) {}
}

/**
 * A cache over one memory, which the devices do not see. It models the worst case of a real cache: it keeps a
 * line for as long as that does harm, and evicts a dirty one just after a device has written to it.
 */
export class DataCache {
  /** Called when a line stops being dirty, with whether its changes reached memory. */
  onSettled: (line: Line, isWritten: boolean) => void = () => {};
  private readonly lines = new Map<number, Line>();

  constructor(
    readonly memory: Memory,
    readonly writesBack: boolean,
    private readonly writeBuffer: WriteBuffer,
    private readonly reporter: Reporter,
  ) {}

  load(address: number, length: number): void {
    for (let base = lineOf(address); base < address + length; base += LINE_BYTES) {
      const line = this.fill(base);
      if (line.lost === 0 && !line.isStale) continue;
      const mask = maskOf(base, address, length);
      if ((line.lost & mask) !== 0) {
        const what = `${hex(address)} was read, but an invalidate threw away what ${this.reporter.name(line.writer)} wrote`;
        this.reporter.report('cache', 'invalidated-write', `${what} there`);
      } else if ((this.staleBytesOf(line) & mask) !== 0) {
        const what = `${hex(address)} was read from the cache, and DMA has since changed the memory behind it`;
        this.reporter.report('cache', 'missing-cache-invalidate', what);
      }
    }
  }

  /** Call it before the bytes change. */
  store(address: number, length: number, site: Site): void {
    for (let base = lineOf(address); base < address + length; base += LINE_BYTES) {
      const line = this.fill(base);
      const mask = maskOf(base, address, length);
      line.dirty |= mask;
      line.lost &= ~mask;
      line.writer = site;
    }
  }

  /** Call it instead of `store`, after the bytes have changed. A write-through cache does not allocate on a store. */
  writeThrough(address: number, length: number): void {
    for (let at = address; at < address + length; at++) {
      const line = this.lineAt(at);
      if (line?.isPresent) line.bytes[at - line.base] = this.memory.bytes[at - this.memory.base];
    }
  }

  maintainAll(action: CacheAction): void {
    for (const { base } of this.lines.values()) this.maintain(action, base);
  }

  maintain(action: CacheAction, address: number): void {
    const line = this.lineAt(address);
    if (!line?.isPresent) return;
    if (line.dirty !== 0) {
      if (action === 'invalidate') line.lost |= line.dirty;
      else this.writeBack(line);
      line.dirty = 0;
      this.onSettled(line, action !== 'invalidate');
    }
    if (action === 'clean') return;
    this.copyOf(line).set(line.bytes);
    line.isPresent = false;
  }

  lineAt(address: number): Line | undefined {
    return this.lines.get((address / LINE_BYTES) | 0);
  }

  /** The lines of a range that have ever been cached. */
  linesOf({ address, length }: Range): Line[] {
    const lines = [];
    for (let base = lineOf(address); base < address + length; base += LINE_BYTES) {
      const line = this.lineAt(base);
      if (line) lines.push(line);
    }
    return lines;
  }

  /** Converts the CPU's view of some bytes to a device's. With `keepsDirty`, dirty bytes count as already flushed. */
  toDeviceView(address: number, bytes: Uint8Array, keepsDirty: boolean): void {
    for (const line of this.linesOf({ address, length: bytes.length })) {
      if (!line.isPresent) continue;
      const mask = maskOf(line.base, address, bytes.length) & ~(keepsDirty ? line.dirty : 0);
      for (let index = 0; index < LINE_BYTES; index++) {
        if ((mask >>> index) & 1) bytes[line.base + index - address] = line.bytes[index];
      }
    }
  }

  dmaWrite(address: number, bytes: Uint8Array): void {
    for (let base = lineOf(address); base < address + bytes.length; base += LINE_BYTES) {
      const first = Math.max(base, address);
      const part = bytes.subarray(first - address, base + LINE_BYTES - address);
      const line = this.lineAt(base);
      if (line) line.lost &= ~maskOf(base, address, bytes.length);
      if (!line?.isPresent) {
        this.memory.bytes.set(part, first - this.memory.base);
      } else if (line.dirty === 0) {
        line.bytes.set(part, first - base);
        line.isStale = true;
      } else {
        // The eviction lands on top of what the device wrote.
        line.isPresent = false;
        line.dirty = 0;
      }
    }
  }

  private fill(base: number): Line {
    let line = this.lineAt(base);
    if (!line) {
      line = new Line(base);
      this.lines.set((base / LINE_BYTES) | 0, line);
    }
    if (!line.isPresent) {
      line.bytes.set(this.copyOf(line));
      line.isPresent = true;
      line.isStale = false;
    }
    return line;
  }

  private writeBack(line: Line): void {
    if (this.staleBytesOf(line) !== 0) {
      const what = `the line at ${hex(line.base)} was changed while stale, and its write-back undoes what DMA wrote`;
      this.reporter.report('cache', 'missing-cache-invalidate', what, line.writer);
    }
    this.writeBuffer.add(line, line.base, LINE_BYTES, line.writer);
    line.bytes.set(this.copyOf(line));
    line.isStale = false;
  }

  private staleBytesOf(line: Line): number {
    if (!line.isStale) return 0;
    const differing = this.copyOf(line).reduce(
      (mask, byte, index) => mask | (+(byte !== line.bytes[index]) << index),
      0,
    );
    return differing & ~line.dirty;
  }

  private copyOf({ base }: Line): Uint8Array {
    const offset = base - this.memory.base;
    return this.memory.bytes.subarray(offset, offset + LINE_BYTES);
  }
}
