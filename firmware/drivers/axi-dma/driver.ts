import { dmaBarrier, type i32, polledLine, syncForCpu, syncForDevice, type u32 } from 'tsfw/hal';
import { Channel } from './channel.ts';
import { type AxiDmaEntry, DELAY_UNIT_CYCLES, DESCRIPTOR, DMACR, MM2S, S2MM } from './registers.ts';

const { CONTROL, STATUS } = DESCRIPTOR;

const EACH_PACKET = DMACR.THRESHOLD.of(1);
const WHOLE_PACKET = STATUS.SOF.mask | STATUS.EOF.mask;
const ERRORS = STATUS.INT_ERR.mask | STATUS.SLV_ERR.mask | STATUS.DEC_ERR.mask;

/** Memory to stream. Sent descriptors are taken back when their room is needed, so sending costs no interrupt. */
export class AxiDmaSender extends Channel {
  constructor({ base, sendIrq, addressBits }: AxiDmaEntry, slots: i32, bufferBytes: i32) {
    super(base + MM2S, sendIrq ?? polledLine(), slots, bufferBytes, addressBits);
  }

  /** What `send` will send. */
  get buffer(): Uint8Array {
    return this.ring.buffers[this.ring.head];
  }

  /** Starts after a reset. Packets that were waiting are given up, since one of them may have caused the error. */
  resume(): void {
    this.ring.tail = this.ring.head;
    this.run(this.ring.head, EACH_PACKET, this.onInterrupt);
  }

  send(length: i32): void {
    const slot = this.ring.head;
    // The engine reads memory, not the cache.
    syncForDevice(this.ring.buffers[slot], length);
    this.describe(slot, CONTROL.SOF.mask | CONTROL.EOF.mask | CONTROL.LENGTH.of(length));
    this.ring.push();
    this.handOver(slot);
  }

  /** Takes back the oldest descriptor if its packet has left, and says whether it did. */
  reclaim(): boolean {
    if (this.ring.isEmpty) return false;
    const status = this.statusOf(this.ring.tail);
    if (!STATUS.COMPLETE.isSet(status) || (status & ERRORS) !== 0) return false;
    this.ring.pop();
    return true;
  }

  /** Asks for one interrupt, no later than when the next packet has left. */
  wakeOnRoom(): void {
    this.regs.set(DMACR.IOC_IRQ_EN);
  }

  private readonly onInterrupt = (): void => {
    this.regs.clear(DMACR.IOC_IRQ_EN);
    this.acknowledge();
  };
}

/** Fewer interrupts for more delay: one for each `packets`, or after `quietUs` without a further packet. */
export interface Coalescing {
  readonly packets: i32;
  readonly quietUs: i32;
}

/** Stream to memory. The oldest packet is at the ring's tail. */
export class AxiDmaReceiver extends Channel {
  private readonly control: u32;

  constructor(description: AxiDmaEntry, slots: i32, bufferBytes: i32, coalescing?: Coalescing) {
    super(description.base + S2MM, description.receiveIrq ?? polledLine(), slots, bufferBytes, description.addressBits);
    const timing = coalescing ? coalescingBits(coalescing, description.clockHz) : EACH_PACKET;
    this.control = (timing | DMACR.IOC_IRQ_EN.mask) >>> 0;
  }

  /** Links the ring and makes every buffer ready for `resume`. */
  fill(): void {
    this.link();
    while (!this.ring.isFull) this.offer();
  }

  /** Starts after a reset, behind the packets that are still to be read. */
  resume(): void {
    const { ring } = this;
    const slot = (ring.tail + this.countWaiting()) & (ring.slots - 1);
    this.run(slot, this.control, this.onInterrupt);
    if (slot !== ring.head) this.handOver(ring.before(ring.head));
  }

  /** Packets that are in memory and still to be read. */
  countWaiting(): i32 {
    const { ring } = this;
    let slot = ring.tail;
    while (slot !== ring.head && STATUS.COMPLETE.isSet(this.statusOf(slot))) slot = ring.after(slot);
    return (slot - ring.tail) & (ring.slots - 1);
  }

  /** Whether the engine has no buffer left to fill. */
  isBackedUp(): boolean {
    return this.countWaiting() === this.ring.used;
  }

  /** The status word of the oldest descriptor if the engine is done with it, or else 0. */
  poll(): u32 {
    const status = this.statusOf(this.ring.tail);
    if (!STATUS.COMPLETE.isSet(status)) return 0;
    // The rest of the descriptor, and the buffer, must not be read ahead of COMPLETE.
    dmaBarrier();
    return status;
  }

  /** The oldest buffer, of which the engine wrote `length` bytes. */
  open(length: i32): Uint8Array {
    const buffer = this.ring.buffers[this.ring.tail];
    // The cache may still hold the buffer's last packet.
    syncForCpu(buffer, length);
    return buffer;
  }

  /** Is done with the oldest buffer, and gives the engine the spare one. */
  recycle(): void {
    const spare = this.ring.head;
    this.ring.pop();
    // PG021, "S2MM_TAILDESC": COMPLETE is cleared before the tail moves.
    this.offer();
    this.handOver(spare);
  }

  private offer(): void {
    const { ring } = this;
    // A line that the CPU changed must not be written back later, on top of the next packet.
    syncForDevice(ring.buffers[ring.head], ring.bufferBytes);
    this.describe(ring.head, CONTROL.LENGTH.of(ring.bufferBytes));
    ring.push();
  }

  private readonly onInterrupt = (): void => this.acknowledge();
}

/** Whether a status word from `poll` tells of a packet that fitted one buffer and met no bus error. */
export function isWholePacket(status: u32): boolean {
  return (status & (WHOLE_PACKET | ERRORS)) === WHOLE_PACKET;
}

function coalescingBits({ packets, quietUs }: Coalescing, clockHz: u32): u32 {
  const unitUs = (DELAY_UNIT_CYCLES * 1e6) / clockHz;
  const delay = Math.ceil(quietUs / unitUs);
  const most = 2 ** DMACR.DELAY.width - 1;
  if (!(packets >= 1 && packets <= most && delay >= 1 && delay <= most)) {
    throw new RangeError(`Coalescing takes 1 to 255 packets and 1 to ${Math.floor(most * unitUs)} quiet microseconds.`);
  }
  return DMACR.THRESHOLD.of(packets) | DMACR.DELAY.of(delay) | DMACR.DLY_IRQ_EN.mask;
}
