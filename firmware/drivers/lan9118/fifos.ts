import { type i32, loadWord, reorder32, Status, storeWord, type u32, type Word } from 'tsfw/hal';
import type { Lan9118Bus } from './bus.ts';
import * as R from './registers.ts';

const { A } = R.TX_CMD;
const FFWD_TIMEOUT_US = 100;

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

  constructor(bus: Lan9118Bus, { alignment = 4, receiveOffset = 0 }: Framing) {
    if (!R.ALIGNMENT_BYTES.includes(alignment))
      throw new RangeError(`A LAN9118 aligns to 4, 16 or 32, not ${alignment}.`);
    if (receiveOffset >>> R.RX_CFG.OFFSET.width !== 0)
      throw new RangeError(`receiveOffset is ${receiveOffset}, not 0 to 31.`);
    this.offset = receiveOffset;
    this.bus = bus;
    this.alignment = alignment;
    this.alignmentCode = R.ALIGNMENT_BYTES.indexOf(alignment);
  }

  /** Only while the receiver is off: the chip shifts a frame within its words as it arrives. */
  configure(): void {
    this.bus.write(R.RX_CFG, R.RX_CFG.ALIGNMENT.of(this.alignmentCode) | R.RX_CFG.OFFSET.of(this.offset));
  }

  /** The words of a transfer of so many bytes. */
  wordsOf(bytes: i32): i32 {
    return ((bytes + this.alignment - 1) & -this.alignment) >> 2;
  }

  /** Writes one buffer of a frame. The chip skips the bytes before `start` in its first word. */
  write(memory: Uint8Array, start: i32, length: i32, place: Word, commandB: Word): void {
    const { bus } = this;
    const end = (start + length + 3) >> 2;
    bus.write(R.TX_DATA, A.ALIGNMENT.of(this.alignmentCode) | A.OFFSET.of(start & 3) | place | length);
    bus.write(R.TX_DATA, commandB);
    for (let word = start >> 2; word < end; word++) bus.write(R.TX_DATA, reorder32(loadWord(memory, word), 'little'));
    for (let word = end - (start >> 2); word < this.wordsOf((start & 3) + length); word++) bus.write(R.TX_DATA, 0);
  }

  /** Reads the oldest frame, of `length` bytes with its FCS. What does not fit `memory` is thrown away. */
  read(memory: Uint8Array, length: i32): void {
    const words = this.wordsOf(this.offset + length);
    const kept = Math.min(words, memory.length >> 2);
    for (let word = 0; word < kept; word++) storeWord(memory, word, reorder32(this.bus.read(R.RX_DATA), 'little'));
    this.drain(words - kept);
  }

  /** Throws the oldest frame away, without reading it if it is long enough for that (section 7.2). */
  skip(length: i32): Status {
    if (length >> 2 >= R.FFWD_MIN_WORDS) return this.bus.run(R.RX_DP_CTRL.FFWD, 0, FFWD_TIMEOUT_US);
    this.drain(this.wordsOf(this.offset + length));
    return Status.Ok;
  }

  private drain(words: i32): void {
    for (let word = 0; word < words; word++) this.bus.read(R.RX_DATA);
  }
}
