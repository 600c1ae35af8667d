import {
  dmaMemory,
  FCS_BYTES,
  type i32,
  increment,
  LinkMode,
  loadWord,
  MAX_FRAME_BYTES,
  type MacCounters,
  pollUntil,
  Status,
  type u32,
  write32,
} from 'tsfw/hal';
import { MacDriver, pad } from './mac-driver.ts';

/** The longest frame with its FCS, in whole words. */
export const BUFFER_BYTES = 4 * Math.ceil((MAX_FRAME_BYTES + FCS_BYTES) / 4);
/** The longest frame at 10 Mbit/s. */
const FRAME_TIMEOUT_US = 1300;
/** A frame that backs off for as long as it can in each of 16 attempts, at 10 Mbit/s. */
export const BACKOFF_TIMEOUT_US = 400_000;

/** The part of an `EthernetMac` that is common to cores with a few frame buffers of their own, and no DMA. */
export abstract class CopyingMac<Counters extends MacCounters = MacCounters> extends MacDriver<Counters> {
  receivedLength: i32 = 0;
  private readonly received = dmaMemory(BUFFER_BYTES);
  private readonly outgoing = dmaMemory(BUFFER_BYTES);
  private isHolding = false;

  /** Copies the oldest good frame and returns its length. With none it returns 0, and the next frame wakes `idle`. */
  protected abstract readFrame(into: Uint8Array): i32;
  protected abstract hasRoom(): boolean;
  /** Makes the end of the frame that is being sent wake `idle`. */
  protected abstract wakeOnRoom(): void;
  protected abstract writeFrame(frame: Uint8Array, length: i32): void;

  receive(): Uint8Array | null {
    if (!this.isHolding) {
      this.receivedLength = this.readFrame(this.received);
      if (this.receivedLength === 0) return null;
      this.isHolding = true;
      this.counters.received = increment(this.counters.received);
    }
    return this.received;
  }

  release(): void {
    this.isHolding = false;
  }

  /** With so few buffers, a reply is often ready before the last has left, so it waits for one frame's time. */
  bounce(length: i32): Status {
    this.release();
    const status = this.send(this.received, length, FRAME_TIMEOUT_US);
    if (status === Status.Full) this.counters.sendRingFull = increment(this.counters.sendRingFull);
    return status;
  }

  reserve(): Uint8Array | null {
    if (this.link === LinkMode.Down || this.hasRoom()) return this.outgoing;
    this.wakeOnRoom();
    if (this.hasRoom()) return this.outgoing;
    this.counters.sendRingFull = increment(this.counters.sendRingFull);
    return null;
  }

  /** It waits only if a `bounce` has taken the room since `reserve`. */
  commit(length: i32): void {
    if (this.send(this.outgoing, length, BACKOFF_TIMEOUT_US) !== Status.Full) return;
    this.counters.sendErrors = increment(this.counters.sendErrors);
  }

  private send(frame: Uint8Array, length: i32, timeoutUs: i32): Status {
    const status = this.checkSend(length);
    if (status !== Status.Ok) return status;
    if (!this.hasRoom() && pollUntil(timeoutUs, () => this.hasRoom()) !== Status.Ok) return Status.Full;
    this.writeFrame(frame, pad(frame, length));
    this.counters.sent = increment(this.counters.sent);
    return Status.Ok;
  }
}

export function wordsOf(bytes: i32): i32 {
  return (bytes + 3) >> 2;
}

/** A core's buffer has its bytes in the CPU's order, so words need no swap. */
export function writeBuffer(address: u32, frame: Uint8Array, length: i32): void {
  const words = wordsOf(length);
  for (let word = 0; word < words; word++) write32((address + 4 * word) >>> 0, loadWord(frame, word));
}
