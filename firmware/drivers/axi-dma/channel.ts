import {
  addressOf,
  attachInterrupt,
  DescriptorRing,
  detachInterrupt,
  dmaBarrier,
  type i32,
  RegisterBlock,
  type Status,
  type u32,
} from 'tsfw/hal';
import {
  CURDESC,
  CURDESC_MSB,
  DESCRIPTOR,
  DESCRIPTOR_BYTES,
  DMACR,
  DMASR,
  hasWideAddresses,
  TAILDESC,
  TAILDESC_MSB,
} from './registers.ts';

const { NEXT, BUFFER, CONTROL, STATUS } = DESCRIPTOR;

/** A reset takes a few cycles, once the bursts in flight have ended. */
const RESET_TIMEOUT_US = 10_000;

/**
 * One direction of the engine, with one buffer a packet. There is no ownership bit: TAILDESC hands descriptors over,
 * and COMPLETE hands them back. The engine has those from the ring's tail up to its head.
 */
export abstract class Channel {
  readonly ring: DescriptorRing;
  protected readonly regs: RegisterBlock;
  private readonly irq: i32;
  private readonly isWide: boolean;

  constructor(base: u32, irq: i32, slots: i32, bufferBytes: i32, addressBits?: i32) {
    this.isWide = hasWideAddresses(addressBits);
    this.ring = new DescriptorRing({ slots, bufferBytes, descriptorBytes: DESCRIPTOR_BYTES, byteOrder: 'little' });
    this.regs = new RegisterBlock(base);
    this.irq = irq;
  }

  /** After an error. Only `reset` ends it. */
  get isHalted(): boolean {
    return this.regs.isSet(DMASR.HALTED);
  }

  /** Call on both channels before either's `reset`, in which a handler's writes would be lost. `resume` undoes it. */
  ignoreInterrupts(): void {
    detachInterrupt(this.irq);
  }

  /** Stops the channel and leaves its ring as it is. */
  reset(): Status {
    this.regs.write(DMACR, DMACR.RESET.mask | DMACR.THRESHOLD.of(1));
    return this.regs.waitClear(DMACR.RESET, RESET_TIMEOUT_US);
  }

  /** Links an empty ring. */
  link(): void {
    this.ring.reset();
    this.chainDescriptors();
  }

  /** PG021, "Scatter Gather Descriptor". They look complete, so an engine that strays into one stops there. */
  private chainDescriptors(): void {
    const { ring } = this;
    for (let slot = 0; slot < ring.slots; slot++) {
      ring.write(slot, NEXT, ring.addressOf(ring.after(slot)));
      ring.write(slot, STATUS, STATUS.COMPLETE.mask);
      ring.syncForDevice(slot);
    }
  }

  /** CURDESC can be written only while the channel is halted, so it comes before RS. */
  protected run(first: i32, control: u32, handler: () => void): void {
    this.regs.write(CURDESC, this.ring.addressOf(first));
    // An engine with wider addresses needs their upper halves written, even though they are zero.
    if (this.isWide) this.regs.write(CURDESC_MSB, 0);
    this.regs.write(DMACR, control | DMACR.ERR_IRQ_EN.mask | DMACR.RS.mask);
    attachInterrupt(this.irq, handler);
  }

  protected statusOf(slot: i32): u32 {
    // The engine writes to memory, behind the cache.
    this.ring.syncForCpu(slot);
    return this.ring.read(slot, STATUS);
  }

  /** Fills in a descriptor. Its buffer's address too, because buffers move between the rings. */
  protected describe(slot: i32, control: u32): void {
    const { ring } = this;
    ring.write(slot, BUFFER, addressOf(ring.buffers[slot]));
    ring.write(slot, CONTROL, control);
    ring.write(slot, STATUS, 0);
    ring.syncForDevice(slot);
  }

  /** Gives the engine every descriptor up to and including this one (PG021, "MM2S_TAILDESC"). */
  protected handOver(slot: i32): void {
    // The engine may fetch the descriptor and its buffer as soon as TAILDESC moves.
    dmaBarrier();
    this.regs.write(TAILDESC, this.ring.addressOf(slot));
    if (this.isWide) this.regs.write(TAILDESC_MSB, 0);
  }

  /** The whole word goes back because QEMU stores the IDLE and HALTED bits that are written. */
  protected acknowledge(): void {
    this.regs.write(DMASR, this.regs.read(DMASR));
  }
}
