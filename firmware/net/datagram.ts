// One slot of the reassembly: a datagram that is laid out as a long frame, so that the other layers can read it as one.

import {
  copyBytes,
  type Deadline,
  deadlineAfter,
  dmaMemory,
  HEADER_BYTES,
  type i32,
  TAG_BYTES,
  type u16,
} from 'tsfw/hal';
import { vlanOf } from './wire/ethernet.ts';
import * as ipv4 from './wire/ipv4.ts';

export enum Stage {
  Free,
  Collecting,
  /** The slot holds the reply, of which some fragments are still to be sent. */
  Replying,
}

/** What a fragment meant to its datagram. */
export enum Fit {
  Added,
  /** It filled the last hole. */
  Last,
  /** All its bytes were there already, and stay as they were. */
  Duplicate,
  Conflict,
}

const UNKNOWN = -1;

export class Datagram {
  stage = Stage.Free;
  deadline: Deadline = 0;
  /** This is DMA memory only for its alignment, which lets checksums load whole words. */
  readonly bytes: Uint8Array;
  /** The IP header is here. Its options are left out, so the payload's place is known before the first fragment comes. */
  start: i32 = HEADER_BYTES;
  id: u16 = 0;
  // These count bytes of payload: in all, received or sent so far, in the first fragment, and up to the furthest.
  totalBytes: i32 = UNKNOWN;
  doneBytes: i32 = 0;
  firstBytes: i32 = 0;
  private furthest: i32 = 0;
  /** Each block of eight bytes has a 1 here once it has arrived. */
  private readonly arrived: Uint8Array;

  constructor(maxBytes: i32) {
    this.bytes = dmaMemory(HEADER_BYTES + TAG_BYTES + maxBytes);
    this.arrived = new Uint8Array(Math.ceil(maxBytes / ipv4.BLOCK_BYTES));
  }

  get payload(): i32 {
    return this.start + ipv4.HEADER_BYTES;
  }

  /** Starts on the datagram that this fragment belongs to. */
  begin(frame: Uint8Array, start: i32, timeoutUs: i32): void {
    this.stage = Stage.Collecting;
    this.deadline = deadlineAfter(timeoutUs);
    this.start = start;
    this.id = ipv4.identificationOf(frame, start);
    this.totalBytes = UNKNOWN;
    this.doneBytes = 0;
    this.firstBytes = 0;
    this.furthest = 0;
    this.arrived.fill(0);
    copyBytes(this.bytes, 0, frame, 0, this.payload);
  }

  /** RFC 791 identifies a datagram by these four fields. The same values on another VLAN are another datagram. */
  isAwaiting(frame: Uint8Array, start: i32): boolean {
    const { bytes } = this;
    return (
      this.stage === Stage.Collecting &&
      vlanOf(frame) === vlanOf(bytes) &&
      ipv4.identificationOf(frame, start) === this.id &&
      ipv4.protocolOf(frame, start) === ipv4.protocolOf(bytes, start) &&
      ipv4.sourceOf(frame, start) === ipv4.sourceOf(bytes, start) &&
      ipv4.destinationOf(frame, start) === ipv4.destinationOf(bytes, start)
    );
  }

  /** Takes the `length` bytes at `from`, which belong at `offset`. The caller has checked that they fit. */
  add(frame: Uint8Array, from: i32, length: i32, offset: i32, hasMore: boolean): Fit {
    const end = offset + length;
    const passesEnd = this.totalBytes !== UNKNOWN && end > this.totalBytes;
    if (passesEnd || (!hasMore && end < this.furthest)) return Fit.Conflict;
    const firstBlock = Math.trunc(offset / ipv4.BLOCK_BYTES);
    const endBlock = Math.ceil(end / ipv4.BLOCK_BYTES);
    let present = 0;
    for (let block = firstBlock; block < endBlock; block++) present += this.arrived[block];
    if (present > 0) return present === endBlock - firstBlock ? Fit.Duplicate : Fit.Conflict;

    this.arrived.fill(1, firstBlock, endBlock);
    copyBytes(this.bytes, this.payload + offset, frame, from, length);
    if (offset === 0) {
      // The first fragment's headers stand for the datagram's.
      copyBytes(this.bytes, 0, frame, 0, this.payload);
      ipv4.setFragment(this.bytes, this.start, this.id, 0, length, true);
      this.firstBytes = length;
    }
    if (!hasMore) this.totalBytes = end;
    this.furthest = Math.max(this.furthest, end);
    this.doneBytes += length;
    return this.doneBytes === this.totalBytes ? Fit.Last : Fit.Added;
  }

  /** The bytes up to `end` are now a reply. */
  beginReply(end: i32, id: u16, timeoutUs: i32): void {
    this.stage = Stage.Replying;
    this.deadline = deadlineAfter(timeoutUs);
    this.id = id;
    this.totalBytes = end - this.payload;
    this.doneBytes = 0;
  }
}
