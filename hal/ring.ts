import { reorder32 } from './byte-order.ts';
import { dmaMemory } from './dma.ts';
import { addressOf, flushCache, invalidateCache, loadWord, storeWord } from './intrinsics.ts';
import type { Word } from './register-block.ts';
import type { Register } from './registers.ts';
import type { ByteOrder, i32, u32 } from './types.ts';

/**
 * The two ends of a circular queue: fill at `head`, drain at `tail`. One slot stays empty, so each end has
 * one writer, and an interrupt handler may own one end while `main` owns the other.
 */
export class Ring {
  head: i32 = 0;
  tail: i32 = 0;

  constructor(readonly slots: i32) {
    if (slots < 2 || !Number.isInteger(Math.log2(slots))) {
      throw new RangeError(`A ring of ${slots} slots: the count must be a power of two, 2 or more.`);
    }
  }

  get used(): i32 {
    return (this.head - this.tail) & (this.slots - 1);
  }

  get free(): i32 {
    return (this.tail - this.head - 1) & (this.slots - 1);
  }

  get isEmpty(): boolean {
    return this.head === this.tail;
  }

  get isFull(): boolean {
    return this.after(this.head) === this.tail;
  }

  after(slot: i32): i32 {
    return (slot + 1) & (this.slots - 1);
  }

  before(slot: i32): i32 {
    return (slot - 1) & (this.slots - 1);
  }

  push(): void {
    this.head = this.after(this.head);
  }

  pop(): void {
    this.tail = this.after(this.tail);
  }

  reset(): void {
    this.head = 0;
    this.tail = 0;
  }
}

export interface DescriptorRingOptions {
  readonly slots: i32;
  /** The distance from one descriptor to the next. */
  readonly descriptorBytes: i32;
  readonly byteOrder: ByteOrder;
  /** The size of each slot's buffer. */
  readonly bufferBytes: i32;
  /** The alignment of the first descriptor. */
  readonly alignment?: i32;
}

/** Descriptors in DMA memory, each with a buffer. What their words mean is the driver's business. */
export class DescriptorRing extends Ring {
  readonly buffers: Uint8Array[];
  readonly bufferBytes: i32;
  private readonly descriptors: Uint8Array;
  private readonly descriptorBytes: i32;
  private readonly byteOrder: ByteOrder;

  constructor({ slots, descriptorBytes, byteOrder, bufferBytes, alignment }: DescriptorRingOptions) {
    super(slots);
    this.descriptors = dmaMemory(slots * descriptorBytes, alignment);
    this.descriptorBytes = descriptorBytes;
    this.byteOrder = byteOrder;
    this.bufferBytes = bufferBytes;
    this.buffers = Array.from({ length: slots }, () => dmaMemory(bufferBytes));
  }

  addressOf(slot: i32): u32 {
    return (addressOf(this.descriptors) + slot * this.descriptorBytes) >>> 0;
  }

  read(slot: i32, word: Register): u32 {
    return reorder32(loadWord(this.descriptors, this.indexOf(slot, word)), this.byteOrder);
  }

  write(slot: i32, word: Register, value: Word): void {
    storeWord(this.descriptors, this.indexOf(slot, word), reorder32(value >>> 0, this.byteOrder));
  }

  /** Call after writing a descriptor and before handing it over. */
  syncForDevice(slot: i32): void {
    flushCache(this.addressOf(slot), this.descriptorBytes);
  }

  /** Call before reading what the device may have written to a descriptor. */
  syncForCpu(slot: i32): void {
    invalidateCache(this.addressOf(slot), this.descriptorBytes);
  }

  /** Swaps buffers with a slot of another ring, so that a received frame can be sent without a copy. */
  swapBuffer(slot: i32, other: DescriptorRing, otherSlot: i32): void {
    const mine = this.buffers[slot];
    this.buffers[slot] = other.buffers[otherSlot];
    other.buffers[otherSlot] = mine;
  }

  private indexOf(slot: i32, word: Register): i32 {
    return slot * (this.descriptorBytes >> 2) + (word.offset >> 2);
  }
}
