import { type Field, setU32LE } from 'tsfw/hal';
import * as D from '../../../firmware/drivers/intel-82540/descriptors.ts';
import { DELAY_UNIT_NS, RING } from '../../../firmware/drivers/intel-82540/registers.ts';
import { type Alarm, hex, type Registers, type Survey, wordOf } from '../../model.ts';
import type { Chip } from './core.ts';

const { ADDRESS, ADDRESS_HIGH, DESCRIPTOR_BYTES, RING_UNIT_BYTES } = D;
const { BAL, BAH, LEN, HEAD, TAIL, DELAY, ABSOLUTE_DELAY } = RING;

/** One direction's descriptors, from head to tail, with its DMA and its two interrupt timers. */
export class Ring {
  readonly regs: Registers;
  failsNext = false;
  private readonly quiet: Alarm;
  private readonly longest: Alarm;

  constructor(
    private readonly chip: Chip,
    private readonly direction: 'receive' | 'send',
    private readonly enable: Field,
    private readonly cause: Field,
    onTail: () => void,
  ) {
    const regs = chip.core.createRegisters(RING, { name: direction });
    this.regs = regs;
    this.quiet = chip.core.alarm(() => this.interrupt());
    this.longest = chip.core.alarm(() => this.interrupt());
    regs.onWrite(TAIL, () => {
      this.check();
      onTail();
    });
    regs.onWrite(DELAY, (written) => {
      if (DELAY.FLUSH.isSet(written) && this.quiet.isSet) this.interrupt();
      regs.put(DELAY.FLUSH, false);
    });
    for (const register of [BAL, BAH, LEN, HEAD]) {
      const what = `the ${direction} ring's ${regs.nameOf(register)} was written while it is enabled`;
      regs.onWrite(register, () => chip.regs.isSet(enable) && chip.core.violation('changed-while-running', what));
    }
  }

  get length(): number {
    return Math.floor(this.regs.get(LEN.BYTES) / DESCRIPTOR_BYTES);
  }

  /** How many descriptors the chip has. Head equal to tail means none. */
  get owned(): number {
    const { length, chip } = this;
    const head = this.regs.get(HEAD.INDEX);
    const tail = this.regs.get(TAIL.INDEX);
    const isRunning = chip.regs.isSet(this.enable) && !chip.isHalted && chip.slot.isMaster();
    return isRunning && head < length && tail < length ? (tail - head + length) % length : 0;
  }

  reset(): void {
    this.regs.reset();
    this.quiet.cancel();
    this.longest.cancel();
  }

  /** Reports what would keep an enabled ring from working. */
  check(): void {
    const { chip, regs, direction, length } = this;
    const { core } = chip;
    if (!chip.regs.isSet(this.enable)) return;
    const base = regs.getWord(BAL);
    if (!chip.slot.isMaster()) core.violation('not-bus-master', "DMA needs the MASTER bit of the card's PCI COMMAND");
    if (base % DESCRIPTOR_BYTES !== 0) {
      core.violation('dma-misaligned', `the ${direction} ring is at ${hex(base)}, not a multiple of 16`);
    }
    if (regs.get(LEN.BYTES) % RING_UNIT_BYTES !== 0) {
      core.violation('ring-length', `the ${direction} ring has ${regs.get(LEN.BYTES)} bytes, not a multiple of 128`);
    }
    if (length > 0 && regs.get(TAIL.INDEX) >= length) {
      core.violation('tail-out-of-range', `the ${direction} tail is ${regs.get(TAIL.INDEX)}, in a ring of ${length}`);
    }
  }

  /** The descriptor that many places after the head. Null after a bus error, here and below. */
  fetch(ahead: number): Uint8Array | null {
    const descriptor = new Uint8Array(DESCRIPTOR_BYTES);
    return this.survives(this.chip.slot.read(this.addressOf(ahead), descriptor)) ? descriptor : null;
  }

  /** Moves `bytes` from or to a descriptor's buffer. */
  transfer(descriptor: Uint8Array, bytes: Uint8Array): boolean {
    const { slot } = this.chip;
    if (this.failsNext) {
      this.failsNext = false;
      slot.abort();
      return this.survives(false);
    }
    const address = wordOf(descriptor, ADDRESS) + wordOf(descriptor, ADDRESS_HIGH) * 2 ** 32;
    return this.survives(this.direction === 'send' ? slot.read(address, bytes) : slot.write(address, bytes));
  }

  /** Gives back the descriptor at the head, with these as its last words. */
  complete(...words: number[]): void {
    const bytes = new Uint8Array(4 * words.length);
    for (const [index, word] of words.entries()) setU32LE(bytes, 4 * index, word);
    const address = this.addressOf(0) + DESCRIPTOR_BYTES - bytes.length;
    if (words.length > 0 && !this.survives(this.chip.slot.write(address, bytes))) return;
    this.regs.put(HEAD.INDEX, (this.regs.get(HEAD.INDEX) + 1) % this.length);
  }

  /** Raises the ring's interrupt: at once, or when one of its timers runs out. */
  notify(mayWait: boolean): void {
    const { regs } = this;
    if (!mayWait || !regs.isSet(DELAY.TIME)) {
      this.interrupt();
      return;
    }
    this.quiet.after(regs.get(DELAY.TIME) * DELAY_UNIT_NS);
    if (regs.isSet(ABSOLUTE_DELAY.TIME) && !this.longest.isSet) {
      this.longest.after(regs.get(ABSOLUTE_DELAY.TIME) * DELAY_UNIT_NS);
    }
  }

  survey(survey: Survey, bufferBytesOf: (descriptor: Uint8Array) => number): void {
    const descriptor = new Uint8Array(DESCRIPTOR_BYTES);
    for (let ahead = 0, { owned } = this; ahead < owned; ahead++) {
      survey.claim('descriptor', this.addressOf(ahead), DESCRIPTOR_BYTES, DESCRIPTOR_BYTES);
      const bytes = survey.peek(this.addressOf(ahead), descriptor) ? bufferBytesOf(descriptor) : 0;
      const address = wordOf(descriptor, ADDRESS);
      if (bytes > 0 && address !== 0)
        survey.claim(this.direction === 'send' ? 'source' : 'destination', address, bytes);
    }
  }

  private addressOf(ahead: number): number {
    const base = this.regs.getWord(BAH) * 2 ** 32 + ((this.regs.getWord(BAL) & -DESCRIPTOR_BYTES) >>> 0);
    return base + ((this.regs.get(HEAD.INDEX) + ahead) % this.length) * DESCRIPTOR_BYTES;
  }

  private survives(isDone: boolean): boolean {
    this.chip.isHalted ||= !isDone;
    return isDone;
  }

  private interrupt(): void {
    this.quiet.cancel();
    this.longest.cancel();
    this.chip.raise(this.cause);
  }
}
