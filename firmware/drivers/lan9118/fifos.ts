import { type i32, loadWord, reorder32, Status, storeWord, type u32, type Word } from 'tsfw/hal';
import type { Lan9118Bus } from './bus.ts';
import * as R from './registers.ts';

const { A } = R.TX_CMD;
const FFWD_TIMEOUT_US = 100;
export const WORD_BYTES = 4;
const WORD_SHIFT = 2;
/** This masks a byte's place in its word. */
export const LANE_MASK = WORD_BYTES - 1;
/** Section 6.2: two command words go before each buffer. */
export const COMMAND_BYTES = 2 * WORD_BYTES;

/** How data lies in the FIFOs, for a host that moves it in bursts. The defaults suit a CPU. */
export interface Framing {
  /** Each transfer, either way, is filled up to a multiple of this. */
  readonly alignment?: 4 | 16 | 32;
  /** Each received frame begins this many bytes, up to 31, into its transfer: 2 aligns an IP header. */
  readonly receiveOffset?: i32;
}

/** The two data FIFOs. A CPU's word has the earliest byte in bits 7:0 only if it is little-endian. */
export class Fifos {
  readonly offset: i32;
  private readonly bus: Lan9118Bus;
  private readonly alignment: i32;
  private readonly alignmentCode: u32;

  constructor(bus: Lan9118Bus, { alignment = WORD_BYTES, receiveOffset = 0 }: Framing) {
    if (!R.ALIGNMENT_BYTES.includes(alignment))
      throw new RangeError(`A LAN9118 aligns to 4, 16 or 32, not ${alignment}.`);
    if (receiveOffset >>> R.RX_CFG.OFFSET.width !== 0)
      throw new RangeError(`receiveOffset is ${receiveOffset}, not 0 to 31.`);
    this.offset = receiveOffset;
    this.bus = bus;
    this.alignment = alignment;
    this.alignmentCode = R.ALIGNMENT_BYTES.indexOf(alignment);
  }

  /** Call this only while the receiver is off: the chip shifts a frame within its words as it arrives. */
  configure(): void {
    this.bus.write(R.RX_CFG, R.RX_CFG.ALIGNMENT.of(this.alignmentCode) | R.RX_CFG.OFFSET.of(this.offset));
  }

  /** The words of a transfer of so many bytes. */
  wordsOf(bytes: i32): i32 {
    return ((bytes + this.alignment - 1) & -this.alignment) >> WORD_SHIFT;
  }

  /** Writes one buffer of a frame (section 6.2). The chip skips the bytes before `start` in its first word. */
  write(memory: Uint8Array, start: i32, length: i32, place: Word, commandB: Word): void {
    const { bus } = this;
    const end = (start + length + LANE_MASK) >> WORD_SHIFT;
    bus.write(R.TX_DATA, A.ALIGNMENT.of(this.alignmentCode) | A.OFFSET.of(start & LANE_MASK) | place | length);
    bus.write(R.TX_DATA, commandB);
    for (let word = start >> WORD_SHIFT; word < end; word++)
      bus.write(R.TX_DATA, reorder32(loadWord(memory, word), 'little'));
    for (let word = end - (start >> WORD_SHIFT); word < this.wordsOf((start & LANE_MASK) + length); word++)
      bus.write(R.TX_DATA, 0);
  }

  /** Reads the oldest frame, of `length` bytes with its FCS. What does not fit `memory` is thrown away. */
  read(memory: Uint8Array, length: i32): void {
    const words = this.wordsOf(this.offset + length);
    const kept = Math.min(words, memory.length >> WORD_SHIFT);
    for (let word = 0; word < kept; word++) storeWord(memory, word, reorder32(this.bus.read(R.RX_DATA), 'little'));
    this.drain(words - kept);
  }

  /** Throws the oldest frame away, without reading it if it is long enough for that (section 7.2). */
  skip(length: i32): Status {
    if (length >> WORD_SHIFT >= R.FFWD_MIN_WORDS) return this.bus.run(R.RX_DP_CTRL.FFWD, 0, FFWD_TIMEOUT_US);
    this.drain(this.wordsOf(this.offset + length));
    return Status.Ok;
  }

  private drain(words: i32): void {
    for (let word = 0; word < words; word++) this.bus.read(R.RX_DATA);
  }
}
