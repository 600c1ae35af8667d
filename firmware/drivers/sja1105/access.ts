// SPI has no checksum. So each read is repeated until two agree, and each write is read back where the chip allows it.

import {
  deadlineAfter,
  getU32BE,
  hasPassed,
  type i32,
  increment,
  type SpiBus,
  Status,
  type SwitchHealth,
  setU32BE,
  type u32,
} from 'tsfw/hal';
import { GENERAL } from './entries.ts';
import { BURST_WORDS, CONTROL_WORD } from './registers.ts';
import { VALID, VALIDENT, type Window } from './windows.ts';

const READ_ATTEMPTS = 6;
const COMMAND_TIMEOUT_US = 10_000;

/** After a failure nobody knows what the chip holds. Every call then does nothing, until a reload clears `fault`. */
export class Access {
  fault: Status = Status.Busy;
  /** What was read last. */
  readonly answer = new Uint32Array(GENERAL.WORDS);
  /** Room to build an entry in. `store` and `ask` leave it as it is. */
  readonly entry = new Uint32Array(GENERAL.WORDS);
  private readonly spi: SpiBus;
  private readonly health: SwitchHealth;
  private readonly bytes = new Uint8Array(4 + 4 * BURST_WORDS);

  constructor(spi: SpiBus, health: SwitchHealth) {
    this.spi = spi;
    this.health = health;
  }

  get isOk(): boolean {
    return this.fault === Status.Ok;
  }

  /** Only the first failure is kept. */
  fail(status: Status): void {
    if (this.isOk) this.fault = status;
  }

  /** Empties `entry`, and returns it. */
  newEntry(): Uint32Array {
    return this.entry.fill(0);
  }

  /** Sets one word of the next `send`. */
  stage(index: i32, word: u32): void {
    setU32BE(this.bytes, 4 + 4 * index, word);
  }

  send(address: u32, count: i32): void {
    this.transfer(CONTROL_WORD.WRITE.mask | CONTROL_WORD.ADDRESS.of(address), count);
  }

  write(address: u32, word: u32): void {
    this.stage(0, word);
    this.send(address, 1);
  }

  /** Fills `answer`, and says whether it holds just what it held before. */
  readOnce(address: u32, count: i32): boolean {
    const { answer, bytes } = this;
    bytes.fill(0, 4, 4 + 4 * count);
    this.transfer(CONTROL_WORD.READ_COUNT.of(count) | CONTROL_WORD.ADDRESS.of(address), count);
    let isSame = true;
    for (let index = 0; index < count; index++) {
      const word = getU32BE(bytes, 4 + 4 * index);
      if (word !== answer[index]) isSame = false;
      answer[index] = word;
    }
    return isSame;
  }

  /** Fills `answer`, and returns its first word. */
  read(address: u32, count: i32 = 1): u32 {
    this.readOnce(address, count);
    for (let attempt = 1; !this.readOnce(address, count); attempt++) {
      // The word may have just changed, so one difference is not an error.
      if (attempt > 1) this.countError();
      if (attempt === READ_ATTEMPTS) this.fail(Status.Corrupt);
    }
    return this.answer[0];
  }

  /** It writes only if it must, because a write that changes nothing would not show that it had gone astray. */
  set(address: u32, word: u32): void {
    if (this.read(address) === word) return;
    this.write(address, word);
    this.expect(this.read(address) === word);
  }

  /** Waits for these bits of a word to clear, and returns the word. */
  waitClear(address: u32, mask: u32): u32 {
    const deadline = deadlineAfter(COMMAND_TIMEOUT_US);
    for (;;) {
      const isLate = hasPassed(deadline);
      const word = this.read(address);
      if ((word & mask) === 0) return word;
      if (isLate) this.fail(Status.Timeout);
    }
  }

  /** Writes or erases the entry at `words[at]`, and reads it back. `row` is for tables whose command names it. */
  store(window: Window, words: Uint32Array, at: i32, row: i32, isErased: boolean): void {
    const { kept } = window;
    const result = this.command(window, (isErased ? window.erase : window.write) | row, words, at, null);
    this.expect((result & window.errors) === 0);
    const isThere = (this.command(window, window.read | row, words, at, window.key) & VALIDENT) !== 0;
    this.expect(window.erase === 0 || isThere !== isErased);
    if (isErased) return;
    this.read(window.address, kept.length);
    for (let index = 0; index < kept.length; index++) {
      this.expect(((this.answer[index] ^ words[at + index]) & kept[index]) === 0);
    }
  }

  /** Gives a command with the entry at `words[at]`, or with its bits in `mask`, and returns the finished command. */
  command(window: Window, command: u32, words: Uint32Array, at: i32, mask: Uint32Array | null): u32 {
    const { address, commandAt } = window;
    for (let index = 0; index < commandAt; index++) {
      const isGap = index >= window.key.length;
      this.stage(index, isGap ? 0 : (words[at + index] & (mask === null ? -1 : mask[index])) >>> 0);
    }
    this.stage(commandAt, (VALID | command) >>> 0);
    this.send(address, commandAt + 1);
    return this.waitClear(address + commandAt, VALID);
  }

  /** A shorter `command`, for one that needs only the entry's first word. */
  ask(window: Window, command: u32, firstWord: u32): u32 {
    const { address, commandAt } = window;
    this.write(address, firstWord);
    this.write(address + commandAt, (VALID | command) >>> 0);
    return this.waitClear(address + commandAt, VALID);
  }

  expect(isAsWritten: boolean): void {
    if (isAsWritten || !this.isOk) return;
    this.countError();
    this.fault = Status.Corrupt;
  }

  countError(): void {
    this.health.busErrors = increment(this.health.busErrors);
  }

  private transfer(control: i32, count: i32): void {
    const { bytes } = this;
    setU32BE(bytes, 0, control >>> 0);
    if (this.isOk) this.fault = this.spi.transfer(bytes, 4 + 4 * count);
    if (!this.isOk) bytes.fill(0, 0, 4 + 4 * count);
  }
}
