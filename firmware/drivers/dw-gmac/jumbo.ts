import {
  copyBytes,
  dmaBarrier,
  dmaMemory,
  FCS_BYTES,
  type i32,
  type MacFeature,
  Status,
  syncForCpu,
  type u32,
} from 'tsfw/hal';
import { RDES0 } from './descriptors.ts';
import { DwGmac, type DwGmacOptions } from './driver.ts';
import type { DwGmacPart } from './part.ts';
import * as R from './registers.ts';
import { BUFFER_BYTES } from './rings.ts';

/** This counts a VLAN tag, and no FCS. */
const JUMBO_BYTES = 9018;

/** A GMAC whose frames may span descriptors. Each is copied once, between the ring's buffers and one long one. */
export class DwGmacJumbo extends DwGmac implements MacFeature {
  /** A jumbo frame is longer than the FIFOs, so it has to stream through them. */
  override readonly storesWholeFrames: boolean = false;
  private readonly incoming: Uint8Array;
  private readonly outgoing: Uint8Array;
  private readonly segmentsPerFrame: i32;
  /** Bytes of the frame's earlier descriptors that are in `incoming`. */
  private gathered: i32 = 0;

  constructor(part: DwGmacPart, options: DwGmacOptions = {}) {
    super(part, { receiveSlots: 32, sendSlots: 16, maxFrameBytes: JUMBO_BYTES, ...options }, JUMBO_BYTES);
    this.segmentsPerFrame = Math.ceil((this.maxFrameBytes + FCS_BYTES) / BUFFER_BYTES);
    if (Math.min(this.sendRing.slots, this.receiveRing.slots) <= this.segmentsPerFrame) {
      throw new RangeError(
        `Frames of ${this.maxFrameBytes} bytes need rings of more than ${this.segmentsPerFrame} slots.`,
      );
    }
    // This is DMA memory only for its alignment, which lets checksums load whole words.
    this.incoming = dmaMemory(this.segmentsPerFrame * BUFFER_BYTES);
    this.outgoing = dmaMemory(this.maxFrameBytes);
    this.addFeature(this);
  }

  configure(): Status {
    this.regs.set(R.CONFIG.JE);
    return Status.Ok;
  }

  override receive(): Uint8Array | null {
    const ring = this.receiveRing;
    for (let looked = 0; looked < ring.slots; looked++) {
      const status = ring.statusOf(ring.tail);
      if (RDES0.OWN.isSet(status)) break;
      // The frame must not be read before the status that announced it.
      dmaBarrier();
      if (RDES0.FS.isSet(status)) this.gathered = 0;
      if (!RDES0.LS.isSet(status)) {
        this.gather(BUFFER_BYTES);
        this.gathered = Math.min(this.gathered + BUFFER_BYTES, this.incoming.length);
      } else if (this.accept((status | RDES0.FS.mask) >>> 0)) {
        // The last descriptor is kept until `release`: it holds the timestamp.
        this.gather(this.receivedLength - this.gathered);
        return this.incoming;
      }
      this.recycle();
    }
    this.recover();
    return null;
  }

  override bounce(length: i32): Status {
    const hasRoom = this.hasRoomFor(this.segmentsPerFrame);
    if (hasRoom) this.scatter(this.incoming, length);
    this.release();
    return hasRoom ? Status.Ok : Status.Full;
  }

  override reserve(): Uint8Array | null {
    return this.hasRoomFor(this.segmentsPerFrame) ? this.outgoing : null;
  }

  override commit(length: i32): void {
    this.scatter(this.outgoing, length);
  }

  private gather(length: i32): void {
    const buffer = this.receiveRing.buffers[this.receiveRing.tail];
    // A last descriptor may hold nothing but FCS, and an overlong frame is refused when it ends.
    if (length <= 0 || this.gathered + length > this.incoming.length) return;
    syncForCpu(buffer, length);
    copyBytes(this.incoming, this.gathered, buffer, 0, length);
  }

  private scatter(frame: Uint8Array, length: i32): void {
    if (!this.canSend(length)) return;
    const ring = this.sendRing;
    const { FS, LS, IC } = this.layout.send;
    const first = ring.head;
    let firstWord: u32 = 0;
    const flags = this.takeSendFlags(2 * this.segmentsPerFrame);
    for (let done = 0; done < length; done += BUFFER_BYTES) {
      const count = Math.min(BUFFER_BYTES, length - done);
      const opening = done === 0 ? FS.mask | (flags & ~IC.mask) : 0;
      const closing = done + count === length ? LS.mask | (flags & IC.mask) : 0;
      copyBytes(ring.buffers[ring.head], 0, frame, done, count);
      const word0 = ring.prepare(ring.head, count, (opening | closing) >>> 0);
      if (done === 0) firstWord = word0;
      else ring.handOver(ring.head, word0);
      ring.push();
    }
    // The first descriptor is handed over last, or the engine could run into a descriptor that is not ready.
    this.launch(first, firstWord);
  }
}
