// Four descriptors share a cache line, and the CPU can write back only whole lines. So that it never undoes what the
// chip wrote to a neighbour, both rings change hands a line at a time.

import {
  addressOf,
  DescriptorRing,
  dmaBarrier,
  type i32,
  RegisterBlock,
  readWrite,
  syncForDevice,
  type u32,
  type Word,
} from 'tsfw/hal';
import { ADDRESS, CONTEXT, DESCRIPTOR_BYTES, LEGACY, RX } from './descriptors.ts';
import { RECEIVE_RING, RING, SEND_RING } from './registers.ts';

const LINE = 4;

/** Software sets HEAD too, so that a ring keeps its place across a reset. */
function open(regs: RegisterBlock, ring: DescriptorRing, descriptors: i32, head: i32): void {
  regs.write(RING.BAL, ring.addressOf(0));
  regs.write(RING.BAH, 0);
  regs.write(RING.LEN, descriptors * DESCRIPTOR_BYTES);
  regs.write(RING.HEAD, head);
}

/** Section 3.2.6. The oldest frame is at `tail`, and the line before its own tells a full ring from an empty one. */
export class ReceiveRing extends DescriptorRing {
  readonly regs: RegisterBlock;

  constructor(base: u32, slots: i32, bufferBytes: i32) {
    super({ slots, descriptorBytes: DESCRIPTOR_BYTES, byteOrder: 'little', bufferBytes });
    if (slots < 2 * LINE) throw new RangeError(`An 82540EM needs ${2 * LINE} receive slots or more, not ${slots}.`);
    this.regs = new RegisterBlock(base + RECEIVE_RING, { byteOrder: 'little' });
  }

  fill(): void {
    this.reset();
    for (let slot = 0; slot < this.slots; slot += LINE) this.prepareLine(slot);
  }

  /** Starts after a reset, behind the frames that are still to be read. */
  resume(): void {
    open(this.regs, this, this.slots, (this.tail + this.countWaiting()) & (this.slots - 1));
    this.handOver();
  }

  countWaiting(): i32 {
    let count = 0;
    for (let slot = this.tail; RX.STATUS.DD.isSet(this.statusOf(slot)) && slot !== this.gap; slot = this.after(slot))
      count++;
    return count;
  }

  statusOf(slot: i32): u32 {
    this.syncForCpu(slot);
    return this.read(slot, RX.STATUS);
  }

  /** Gives up the oldest frame. */
  recycle(): void {
    this.pop();
    if (this.tail % LINE !== 0) return;
    this.prepareLine(this.gap);
    this.handOver();
  }

  private get gap(): i32 {
    return (this.tail - LINE) & (this.slots - LINE);
  }

  private prepareLine(first: i32): void {
    for (let slot = first; slot < first + LINE; slot++) {
      // A line that the CPU changed must not be written back later, on top of the next frame.
      syncForDevice(this.buffers[slot], this.bufferBytes);
      this.write(slot, ADDRESS, addressOf(this.buffers[slot]));
      this.write(slot, RX.STATUS, 0);
      this.syncForDevice(slot);
    }
  }

  private handOver(): void {
    // The chip fetches descriptors as soon as the tail moves.
    dmaBarrier();
    this.regs.write(RING.TAIL, this.gap);
  }
}

const FRAME_AT = (LINE - 1) * DESCRIPTOR_BYTES;
const CONTEXT_AT = FRAME_AT - DESCRIPTOR_BYTES;

/** The words of a slot: three contexts, of which only the last ever says anything, and the frame's descriptor. */
export const SLOT = {
  FILLERS: [0, DESCRIPTOR_BYTES, CONTEXT_AT].map((at) => readWrite(at + CONTEXT.COMMAND.offset)),
  IP: readWrite(CONTEXT_AT + CONTEXT.IP.offset),
  TRANSPORT: readWrite(CONTEXT_AT + CONTEXT.TRANSPORT.offset),
  CONTEXT: readWrite(CONTEXT_AT + CONTEXT.COMMAND.offset),
  SEGMENTS: readWrite(CONTEXT_AT + CONTEXT.SEGMENTS.offset),
  ADDRESS: readWrite(FRAME_AT + ADDRESS.offset),
  COMMAND: readWrite(FRAME_AT + LEGACY.COMMAND.offset),
  STATUS: readWrite(FRAME_AT + LEGACY.STATUS.offset),
};

/** Section 3.4. A slot is a line of descriptors with one frame. A context sends nothing, and harms no legacy frame. */
export class SendRing extends DescriptorRing {
  readonly regs: RegisterBlock;

  constructor(base: u32, slots: i32, bufferBytes: i32) {
    super({ slots, descriptorBytes: LINE * DESCRIPTOR_BYTES, byteOrder: 'little', bufferBytes });
    this.regs = new RegisterBlock(base + SEND_RING, { byteOrder: 'little' });
  }

  /** Starts after a reset. Frames that were waiting are given up, since one of them may have been the cause. */
  resume(): void {
    for (let slot = 0; slot < this.slots; slot++) {
      for (const filler of SLOT.FILLERS) this.write(slot, filler, CONTEXT.COMMAND.DEXT.mask);
      this.syncForDevice(slot);
    }
    this.tail = this.head;
    open(this.regs, this, this.slots * LINE, this.head * LINE);
    this.regs.write(RING.TAIL, this.head * LINE);
  }

  /** Sends the buffer at `head`, with the last two words of its descriptor. */
  send(length: i32, command: Word, options: Word): void {
    const slot = this.head;
    // The chip reads memory, not the cache.
    syncForDevice(this.buffers[slot], length);
    this.write(slot, SLOT.ADDRESS, addressOf(this.buffers[slot]));
    this.write(slot, SLOT.COMMAND, command | length);
    this.write(slot, SLOT.STATUS, options);
    this.syncForDevice(slot);
    this.push();
    // The chip fetches descriptors as soon as the tail moves.
    dmaBarrier();
    this.regs.write(RING.TAIL, this.head * LINE);
  }

  /** The status word of the oldest frame. The chip's own head may run ahead of what it has finished. */
  get oldest(): u32 {
    this.syncForCpu(this.tail);
    return this.read(this.tail, SLOT.STATUS);
  }
}
