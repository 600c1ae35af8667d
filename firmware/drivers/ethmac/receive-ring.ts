// An erratum that the specification lacks: if the descriptor that the core waits for is freed in the middle of a frame,
// the core stores the rest of that frame at the start of the buffer, and reports the whole length and no error.
// Only the FCS tells such a tail from a frame, and checking it is slow. So only a descriptor that was freed in a full
// ring is checked, and under overload the ring is drained before it is refilled, which leaves one of those per round.

import { ADDRESS_BYTES, crc32, getU32LE, type i32, type RegisterBlock } from 'tsfw/hal';
import { BD_CONTROL } from './registers.ts';
import { BUFFER_BYTES, EthmacRing } from './ring.ts';

/** No source address begins with this byte, as it has the group bit. */
const NO_SOURCE = 0xff;

/** The oldest frame is at `tail`. */
export class EthmacReceiveRing extends EthmacRing {
  /** The interrupt handler sets this when a frame finds no empty descriptor. */
  hasOverrun = false;
  /** The descriptors before `tail` that wait until the ring is drained. */
  private held: i32 = 0;
  /** By slot: the core may have been waiting for it when it was freed. */
  private readonly isSuspect: boolean[];

  constructor(regs: RegisterBlock, first: i32, slots: i32) {
    super(regs, first, slots);
    this.isSuspect = Array(slots).fill(false);
  }

  /** Call this while the receiver is off. */
  open(): void {
    this.reset();
    this.refill();
    this.isSuspect.fill(false);
  }

  /** Whether the oldest buffer holds only the tail of a frame of this length. */
  holdsTail(length: i32): boolean {
    const buffer = this.buffers[this.tail];
    if (!this.isSuspect[this.tail]) return false;
    if (crc32(buffer, length) !== getU32LE(buffer, length)) return true;
    // The app may edit the frame, and then ask for it again.
    this.isSuspect[this.tail] = false;
    return false;
  }

  /** Gives up the oldest frame. */
  recycle(): void {
    const slot = this.tail;
    this.pop();
    if (this.held === 0 && !this.isOverloadedAt(slot)) this.makeEmpty(slot);
    else if (++this.held === this.slots) this.refill();
  }

  private isOverloadedAt(slot: i32): boolean {
    if (!this.hasOverrun) return false;
    this.hasOverrun = false;
    return this.isFullUpTo(slot);
  }

  /** The core fills the descriptors in order, so the one before the oldest is the last. */
  private isFullUpTo(slot: i32): boolean {
    return !BD_CONTROL.OWN.isSet(this.controlOf(this.before(slot)));
  }

  private refill(): void {
    this.held = 0;
    for (let count = 0; count < this.slots; count++) this.makeEmpty((this.tail + count) & (this.slots - 1));
  }

  private makeEmpty(slot: i32): void {
    // A tail of a few bytes could equal the bytes that it lands on, and the buffer's last frame would then pass again.
    this.buffers[slot][ADDRESS_BYTES] = NO_SOURCE;
    this.handOver(slot, BUFFER_BYTES, 0);
    // This is asked afterwards, because the ring may fill at any moment.
    this.isSuspect[slot] = this.isFullUpTo(slot);
  }
}
