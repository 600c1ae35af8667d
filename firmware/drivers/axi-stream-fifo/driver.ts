import {
  attachInterrupt,
  delayMicros,
  getU32LE,
  type i32,
  isBigEndian,
  loadWord,
  polledLine,
  RegisterBlock,
  setU32LE,
  storeWord,
  type u32,
} from 'tsfw/hal';
import { wordsOf } from '../copying-mac.ts';
import * as R from './registers.ts';

const { ISR, IER } = R;
const ERRORS = (ISR.RPURE.mask | ISR.RPORE.mask | ISR.RPUE.mask | ISR.TPOE.mask | ISR.TSE.mask) >>> 0;
/** Xilinx's and Linux's drivers do not wait at all. The core on the streams must have seen the reset by then. */
const RESET_US = 10;

/** For a core in store-and-forward mode with its data on AXI4-Lite. Packets lie in memory from `dmaMemory`. */
export class AxiStreamFifo {
  private readonly regs: RegisterBlock;
  private readonly irq: i32;

  constructor({ base, irq }: R.AxiStreamFifoDescription) {
    this.regs = new RegisterBlock(base);
    this.irq = irq ?? polledLine();
  }

  /** Empties both FIFOs, and resets the core on the streams. */
  reset(): void {
    this.regs.write(R.SRR, R.RESET_KEY);
    delayMicros(RESET_US);
    this.regs.write(ISR, IER.EVENTS.mask);
    attachInterrupt(this.irq, this.onInterrupt);
    this.wakeOnPacket();
  }

  /** After an access out of turn, such as a debugger's, lengths and data are out of step until a `reset`. */
  hasFailed(): boolean {
    return (this.regs.read(ISR) & ERRORS) !== 0;
  }

  /** PG080, "RDFO": the occupancy counts a packet only once it is whole. */
  hasPacket(): boolean {
    return this.regs.read(R.RDFO) !== 0;
  }

  /** Takes the oldest packet, of which there must be one, and returns its length. What does not fit is dropped. */
  read(into: Uint8Array): i32 {
    const length = this.regs.read(R.RLR) | 0;
    const words = wordsOf(length);
    const kept = Math.min(words, into.length >> 2);
    for (let word = 0; word < kept; word++) putWord(into, word, this.regs.read(R.RDFD));
    for (let word = kept; word < words; word++) this.regs.read(R.RDFD);
    return length;
  }

  hasRoomFor(length: i32): boolean {
    return this.regs.read(R.TDFV) >= wordsOf(length);
  }

  /** There must be room. PG080, "TLR": the data of one packet comes first, and then its length. */
  write(packet: Uint8Array, length: i32): void {
    const words = wordsOf(length);
    for (let word = 0; word < words; word++) this.regs.write(R.TDFD, getWord(packet, word));
    this.regs.write(R.TLR, length);
  }

  /** Asks for one interrupt, when the next packet has come. */
  wakeOnPacket(): void {
    this.wakeOn(ISR.RC.mask);
  }

  /** Asks for one interrupt, when the next packet has left. */
  wakeOnRoom(): void {
    this.wakeOn(ISR.TC.mask);
  }

  private wakeOn(event: u32): void {
    this.regs.write(ISR, event);
    this.regs.write(IER, (this.regs.read(IER) | event) >>> 0);
  }

  /** An event stays off until it is asked for again, so a flood costs one interrupt. */
  private readonly onInterrupt = (): void => {
    this.regs.write(IER, (this.regs.read(IER) & ~this.regs.read(ISR)) >>> 0);
  };
}

/** The lowest byte of a word is the first on the stream. */
function getWord(packet: Uint8Array, index: i32): u32 {
  return isBigEndian() ? getU32LE(packet, 4 * index) : loadWord(packet, index);
}

function putWord(packet: Uint8Array, index: i32, word: u32): void {
  if (isBigEndian()) setU32LE(packet, 4 * index, word);
  else storeWord(packet, index, word);
}
