import { type i32, Status } from 'tsfw/hal';
import { FRAME_ROOM_BYTES, type Lan9118 } from './driver.ts';
import { COMMAND_BYTES, LANE_MASK, WORD_BYTES } from './fifos.ts';
import { TX_CMD } from './registers.ts';

const { A, B } = TX_CMD;

/** Part of a frame: any bytes of an array from `dmaMemory` whose length is a multiple of four. */
export class Segment {
  readonly memory: Uint8Array;
  start: i32;
  length: i32;

  constructor(memory: Uint8Array, start: i32 = 0, length: i32 = memory.length - start) {
    this.memory = memory;
    this.start = start;
    this.length = length;
  }
}

/** Frames moved straight between the chip and the caller's memory, at any alignment (sections 6.5 and 7.1). */
export class Lan9118Segments {
  constructor(private readonly mac: Lan9118) {}

  /** Sends the segments as one frame, which the chip pads. Any but the first and last needs four bytes or more. */
  send(segments: readonly Segment[]): Status {
    const { mac } = this;
    const last = segments.length - 1;
    let total = 0;
    let room = 0;
    for (const [index, { memory, start, length }] of segments.entries()) {
      const shortest = index === 0 || index === last ? 1 : WORD_BYTES;
      if (start < 0 || length < shortest || length > (memory.length & ~LANE_MASK) - start) return Status.Invalid;
      total += length;
      room += COMMAND_BYTES + WORD_BYTES * mac.fifos.wordsOf((start & LANE_MASK) + length);
    }
    if (room > FRAME_ROOM_BYTES) return Status.Invalid;
    const status = mac.reserve() === null ? Status.Full : mac.admit(total);
    if (status !== Status.Ok) return status;
    for (const [index, { memory, start, length }] of segments.entries()) {
      const place = (index === 0 ? A.FIRST.mask : 0) | (index === last ? A.LAST.mask : 0);
      mac.fifos.write(memory, start, length, place, B.LENGTH.of(total));
    }
    return Status.Ok;
  }

  /**
   * Puts the oldest good frame into `memory`, at the MAC's `receiveOffset`. The bytes before it are overwritten, and
   * what does not fit is cut off. Returns the frame's length, or `Status.Empty`.
   */
  receive(memory: Uint8Array): i32 {
    const length = this.mac.readFrame(memory);
    return length > 0 ? length : Status.Empty;
  }
}
