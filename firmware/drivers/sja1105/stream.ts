import { crc32, type i32, setU32LE, type u32 } from 'tsfw/hal';
import type { Access } from './access.ts';
import type { Block } from './entries.ts';
import { BURST_WORDS, DEVICE_ID_QS, STATIC_CONFIGURATION } from './registers.ts';

const BLOCK_ID_SHIFT = 24;

/** Sends the static configuration as it is made, since a copy of a large one would take 40 KiB. */
export class Stream {
  private readonly access: Access;
  private readonly bytes = new Uint8Array(4);
  private sent: i32 = 0;
  private staged: i32 = 0;
  /** The words that the present block still lacks. */
  private left: i32 = 0;
  private blockCrc: u32 = 0;
  private wholeCrc: u32 = 0;

  constructor(access: Access) {
    this.access = access;
  }

  begin(): void {
    this.sent = 0;
    this.staged = 0;
    this.wholeCrc = 0;
    this.push(DEVICE_ID_QS);
  }

  /** Starts a block, which `add` must fill with just this many words. */
  open(block: Block, words: i32): void {
    this.left = words;
    this.blockCrc = 0;
    this.push(block << BLOCK_ID_SHIFT);
    this.push(words);
    this.pushCrc();
  }

  add(words: Uint32Array, at: i32, count: i32): void {
    for (let index = 0; index < count; index++) this.push(words[at + index]);
    this.left -= count;
    if (this.left === 0) this.pushCrc();
  }

  table(block: Block, words: Uint32Array, count: i32 = words.length): void {
    this.open(block, count);
    this.add(words, 0, count);
  }

  /** A header of length 0 ends the stream. Its CRC covers all that came before. */
  end(): void {
    this.push(0);
    this.push(0);
    this.push(this.wholeCrc);
    if (this.staged > 0) this.flush();
  }

  private pushCrc(): void {
    this.push(this.blockCrc);
    this.blockCrc = 0;
  }

  /** The CRC takes a word's lowest byte first, and SPI its highest. */
  private push(word: u32): void {
    const { bytes } = this;
    setU32LE(bytes, 0, word);
    this.blockCrc = crc32(bytes, bytes.length, this.blockCrc);
    this.wholeCrc = crc32(bytes, bytes.length, this.wholeCrc);
    this.access.stage(this.staged++, word);
    if (this.staged === BURST_WORDS) this.flush();
  }

  private flush(): void {
    this.access.send(STATIC_CONFIGURATION + this.sent, this.staged);
    this.sent += this.staged;
    this.staged = 0;
  }
}
