import type { Memory } from '../kernel/bus.ts';
import type { Clock } from '../kernel/clock.ts';
import { LINE_BYTES, overlaps, type Site } from './ranges.ts';

const ENTRIES = 64;

/** A store, or a cache line's write-back, on its way to memory. */
export class PendingWrite {
  address = 0;
  length = 0;
  /** What memory holds until it lands. */
  readonly old = new Uint8Array(LINE_BYTES);
  site: Site = 0;
  landsAtNs = 0;
  /** A register write that came after it and got there first. */
  overtaker: { readonly part: string; readonly site: Site } | null = null;
}

/**
 * Holds the CPU's latest writes back from the devices, until a barrier or until their time is up. The memory's bytes
 * are what the CPU sees, so each entry keeps what the devices still see.
 */
export class WriteBuffer {
  private readonly ring = Array.from({ length: ENTRIES }, () => new PendingWrite());
  private next = 0;
  private used = 0;

  constructor(
    private readonly clock: Clock,
    private readonly delayNs: number,
  ) {}

  /** Newest first. */
  get pending(): PendingWrite[] {
    const writes = [];
    for (let age = 1; age <= this.used; age++) {
      const write = this.ring[(this.next - age + ENTRIES) % ENTRIES];
      if (write.landsAtNs <= this.clock.now) break;
      writes.push(write);
    }
    return writes;
  }

  /** Call it while `from` still holds the old bytes. */
  add(from: Pick<Memory, 'base' | 'bytes'>, address: number, length: number, site: Site): void {
    const write = this.ring[this.next];
    for (let index = 0; index < length; index++) write.old[index] = from.bytes[address - from.base + index];
    write.address = address;
    write.length = length;
    write.site = site;
    write.landsAtNs = this.clock.now + this.delayNs;
    write.overtaker = null;
    this.next = (this.next + 1) % ENTRIES;
    this.used = Math.min(this.used + 1, ENTRIES);
  }

  drain(): void {
    this.used = 0;
  }

  /** Lets the writes to these bytes land ahead of the others. */
  land(address: number, length: number): void {
    for (const write of this.pending) if (overlaps(write, address, length)) write.length = 0;
  }

  /** Takes the pending writes out of bytes that were read at `address`. */
  undo(address: number, bytes: Uint8Array): void {
    for (const write of this.pending) {
      if (!overlaps(write, address, bytes.length)) continue;
      const first = Math.max(address, write.address);
      const end = Math.min(address + bytes.length, write.address + write.length);
      bytes.set(write.old.subarray(first - write.address, end - write.address), first - address);
    }
  }
}
