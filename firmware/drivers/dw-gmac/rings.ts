import { addressOf, DescriptorRing, dmaBarrier, type i32, syncForCpu, syncForDevice, type u32 } from 'tsfw/hal';
import { BUFFER1, BUFFER2, DES1, type Layout, type ListFields, RDES0, TDES0 } from './descriptors.ts';

/** Each descriptor has a cache line to itself, so that writing it back cannot undo the engine's work on a neighbour. */
export const DESCRIPTOR_STRIDE = 64;
/** Receive sizes must divide by the bus width. */
export const BUFFER_BYTES = 1536;
/** "Initializing DMA", step 7, asks for three descriptors, and a ring's size is a power of two. */
const MIN_SLOTS = 4;

abstract class GmacRing extends DescriptorRing {
  constructor(
    slots: i32,
    protected readonly layout: Layout,
    private readonly isChained: boolean,
  ) {
    if (slots < MIN_SLOTS)
      throw new RangeError(`A GMAC ring of ${slots} slots: the DMA engine needs three, so use 4 or more.`);
    super({ slots, descriptorBytes: DESCRIPTOR_STRIDE, byteOrder: 'little', bufferBytes: BUFFER_BYTES });
  }

  /** Word 0, which has OWN in the same place in both directions. */
  statusOf(slot: i32): u32 {
    this.syncForCpu(slot);
    return this.read(slot, RDES0);
  }

  /** Empties the ring, with every descriptor the CPU's. */
  open(): void {
    this.reset();
    for (let slot = 0; slot < this.slots; slot++) {
      this.write(slot, RDES0, 0);
      this.write(slot, BUFFER2, this.isChained ? this.addressOf(this.after(slot)) : 0);
      this.syncForDevice(slot);
    }
  }

  /** The bit that leads the engine on from `slot`. */
  protected linkOf(slot: i32, fields: ListFields): u32 {
    if (this.isChained) return fields.CHAINED.mask;
    return slot === this.slots - 1 ? fields.END_OF_RING.mask : 0;
  }
}

/** Frames go in at `head`. `tail` is the oldest whose outcome has not been collected. */
export class SendRing extends GmacRing {
  override open(): void {
    // A buffer that was reserved before a restart must still be the one that is committed after it.
    this.swapBuffer(this.head, this, 0);
    super.open();
  }

  /** Describes the slot's buffer. Returns word 0, which the caller passes to `handOver`. */
  prepare(slot: i32, length: i32, flags: u32): u32 {
    const { send, isEnhanced } = this.layout;
    const control = flags | this.linkOf(slot, send);
    syncForDevice(this.buffers[slot], length);
    this.write(slot, BUFFER1, addressOf(this.buffers[slot]));
    this.write(slot, DES1, send.SIZE1.of(length) | (isEnhanced ? 0 : control));
    return (TDES0.OWN.mask | (isEnhanced ? control : 0)) >>> 0;
  }

  handOver(slot: i32, word0: u32): void {
    // The engine may fetch the descriptor as soon as it sees OWN.
    dmaBarrier();
    this.write(slot, TDES0, word0);
    this.syncForDevice(slot);
  }
}

/** Every descriptor is the engine's until it is filled. `tail` is the next to be. */
export class ReceiveRing extends GmacRing {
  override open(): void {
    super.open();
    for (let slot = 0; slot < this.slots; slot++) this.recycle();
  }

  /** Gives the descriptor at `tail` to the engine. */
  recycle(): void {
    const slot = this.tail;
    // Lines that the CPU dirtied must not be written back over the next frame.
    syncForCpu(this.buffers[slot], BUFFER_BYTES);
    this.write(slot, BUFFER1, addressOf(this.buffers[slot]));
    this.write(slot, DES1, this.layout.receive.SIZE1.of(BUFFER_BYTES) | this.linkOf(slot, this.layout.receive));
    // The engine may fetch the descriptor as soon as it sees OWN.
    dmaBarrier();
    this.write(slot, RDES0, RDES0.OWN.mask);
    this.syncForDevice(slot);
    this.pop();
  }
}
