// The two MACs, each on its own byte clock. A jack deals in whole frames, so each adds one frame's time of delay.

import { FCS_BYTES, GAP_BYTES, MIN_FRAME_BYTES, PREAMBLE_BYTES } from '../../../hal/ethernet.ts';
import type { AsyncFifo } from '../../logic/async-fifo.ts';
import type { ClockDomain } from '../../logic/domain.ts';
import type { Frame, Jack } from '../../wires/ethernet.ts';
import { LINE_BYTES, TLAST, TUSER } from './buffer.ts';

const IDLE_CYCLES = FCS_BYTES + GAP_BYTES + PREAMBLE_BYTES;

export type FrameOutcome = 'stored' | 'receive-fifo-full' | 'bad-frame';

/** The wire cannot wait. A frame that meets a full FIFO is ended with `tuser`, so that the buffer forgets it. */
export class Receiver {
  private readonly frames: Frame[] = [];
  /** The next byte of the oldest frame. It is negative between frames. */
  private at = 0;
  private hasOverflowed = false;
  /** The FIFO has received the start of a frame, but not its end. */
  private isOpen = false;
  private needsAbortBeat = false;

  constructor(
    jack: Jack,
    domain: ClockDomain,
    private readonly fifo: AsyncFifo,
    private readonly onFrame: (outcome: FrameOutcome, bytes: Uint8Array) => void,
  ) {
    jack.onFrame = (frame: Frame): void => {
      if (frame.bytes.length > 0) this.frames.push(frame);
      domain.wake();
    };
    domain.add(() => this.tick());
  }

  private tick(): boolean {
    const hasRoom = !this.fifo.isFull && !this.needsAbortBeat;
    if (this.needsAbortBeat && !this.fifo.isFull) this.push(TLAST | TUSER);
    if (this.at < 0) this.at++;
    else if (this.frames.length > 0) this.take(this.frames[0], hasRoom);
    else return false;
    return true;
  }

  private take({ bytes, corrupt }: Frame, hasRoom: boolean): void {
    const isBad = corrupt || bytes.length > LINE_BYTES;
    const byte = bytes[this.at++];
    const isLast = this.at === bytes.length;
    if (!hasRoom) {
      this.hasOverflowed = true;
      this.needsAbortBeat = this.isOpen;
    }
    if (!this.hasOverflowed) this.push(isLast ? byte | TLAST | (isBad ? TUSER : 0) : byte);
    if (!isLast) return;
    if (isBad) this.onFrame('bad-frame', bytes);
    else this.onFrame(this.hasOverflowed ? 'receive-fifo-full' : 'stored', bytes);
    this.frames.shift();
    this.hasOverflowed = false;
    this.at = -IDLE_CYCLES;
  }

  private push(beat: number): void {
    this.fifo.push(beat);
    this.isOpen = (beat & TLAST) === 0;
    this.needsAbortBeat = false;
  }
}

/** Takes one byte per cycle, and none while padding, FCS, gap and preamble would be on the wire. */
export class Transmitter {
  private readonly bytes = new Uint8Array(2 * LINE_BYTES);
  private length = 0;
  private idleCycles = 0;

  constructor(
    domain: ClockDomain,
    private readonly fifo: AsyncFifo,
    private readonly send: (bytes: Uint8Array) => void,
  ) {
    domain.add(() => this.tick());
  }

  private tick(): boolean {
    if (this.idleCycles > 0) this.idleCycles--;
    else if (!this.fifo.isEmpty) this.take(this.fifo.pop());
    else return false;
    return true;
  }

  private take(beat: number): void {
    this.bytes[this.length++] = beat;
    if ((beat & TLAST) === 0) return;
    const padded = Math.max(this.length, MIN_FRAME_BYTES);
    this.send(this.bytes.fill(0, this.length, padded).slice(0, padded));
    this.idleCycles = padded - this.length + IDLE_CYCLES;
    this.length = 0;
  }
}
