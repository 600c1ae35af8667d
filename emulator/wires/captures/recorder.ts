import { FCS_BYTES, PREAMBLE_BYTES } from '../../../hal/ethernet.ts';
import type { Frame, Jack } from '../ethernet.ts';
import { MAX_FRAME_BYTES } from './capture-file.ts';
import { fileHeader, RECORD_HEADER_BYTES, writeRecord } from './pcap.ts';

const BATCH_BYTES = 2 * MAX_FRAME_BYTES;

/**
 * Records both directions of a jack as nanosecond pcap, in the order of their first bits. Each call of `write` gets
 * whole records, so the capture can be read at any moment.
 */
export class Recorder {
  /** In time order. A received frame shows only at its last bit, so one that started earlier may still come. */
  private readonly held: Frame[] = [];
  private readonly batch = Buffer.allocUnsafe(BATCH_BYTES);
  private batched = 0;
  private nextReleaseNs = 0;

  constructor(
    private readonly jack: Jack,
    private readonly write: (bytes: Uint8Array) => void,
  ) {
    write(fileHeader());
    jack.observe((frame) => this.hold(frame));
  }

  /** Writes the frames whose place is certain. */
  flush(): void {
    this.release(this.jack.clock.now - this.longestFrameNs);
    this.writeBatch();
  }

  /** Writes the rest, except frames that are still queued and never reached the wire. */
  finish(): void {
    this.release(this.jack.clock.now);
    this.writeBatch();
  }

  private get longestFrameNs(): number {
    return (PREAMBLE_BYTES + MAX_FRAME_BYTES + FCS_BYTES) * this.jack.byteNs;
  }

  private hold(frame: Frame): void {
    const { held } = this;
    let place = held.length;
    while (place > 0 && held[place - 1].startNs > frame.startNs) place--;
    held.splice(place, 0, frame);
    const { now } = this.jack.clock;
    if (now < this.nextReleaseNs) return;
    this.nextReleaseNs = now + this.longestFrameNs;
    this.release(now - this.longestFrameNs);
  }

  private release(untilNs: number): void {
    const later = this.held.findIndex((frame) => frame.startNs > untilNs);
    for (const { startNs, bytes } of this.held.splice(0, later < 0 ? this.held.length : later)) {
      if (this.batched + RECORD_HEADER_BYTES + bytes.length > BATCH_BYTES) this.writeBatch();
      this.batched = writeRecord(this.batch, this.batched, startNs, bytes);
    }
  }

  private writeBatch(): void {
    const length = this.batched;
    this.batched = 0;
    if (length > 0) this.write(this.batch.subarray(0, length));
  }
}
