import { type Eeprom24cPart, type Geometry, geometryOf } from '../../../firmware/drivers/eeprom-24c/registers.ts';
import { InputError } from '../../../support/input-error.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Random } from '../../kernel/random.ts';
import { i2cWireOf } from '../../wires/i2c.ts';
import { I2cTarget } from '../../wires/i2c-target.ts';

interface Description extends Eeprom24cPart {
  /** The I2C controller. */
  readonly bus: string;
  readonly writeCycleUs?: number;
}

const ERASED = 0xff;

/** A 24C serial EEPROM. */
export default class Eeprom24cModel extends I2cTarget {
  readonly contents: Uint8Array;
  /** The WP pin: writes are acknowledged, and dropped. */
  writeProtected = false;
  /** Called when the power fails, after `contents` has taken the damage. */
  onPowerCut: () => void = () => {};
  private readonly geometry: Geometry;
  private readonly random: Random;
  private readonly writeCycle: Alarm;
  private readonly listeners: (() => void)[] = [];
  /** The page buffer: offsets and their new values, in the order of arrival. */
  private readonly latched = new Map<number, number>();
  private pointer = 0;
  private block = 0;
  private offset = 0;
  private offsetBytesDue = 0;
  private powered = true;
  private bytesUntilCut = Number.POSITIVE_INFINITY;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly description: Description,
  ) {
    super();
    this.geometry = geometryOf(description);
    this.contents = new Uint8Array(description.bytes).fill(ERASED);
    this.random = machine.random.fork(name);
    this.writeCycle = machine.clock.alarm(() => this.endWriteCycle());
    i2cWireOf(machine, name, description.bus).attach(this);
    machine.faults.offer(
      'power-cut',
      name,
      () => this.cutPower(),
      () => this.restorePower(),
    );
  }

  /** Replaces the contents. What `image` does not cover is erased. */
  load(image: Uint8Array): void {
    if (image.length > this.contents.length) {
      throw new InputError(
        `An image of ${image.length} bytes does not fit ${this.name}, which has ${this.contents.length}.`,
      );
    }
    this.contents.fill(ERASED).set(image);
  }

  /** Calls `listener` after each change that the part makes to `contents`. */
  observe(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** Lets `bytes` more be programmed, and cuts the power during the next. */
  cutPowerAfter(bytes: number): void {
    this.bytesUntilCut = bytes;
  }

  /** Cuts the power now. Bytes in the page buffer are lost, and those in a write cycle are corrupted. */
  cutPower(): void {
    const left = (this.writeCycle.time - this.machine.clock.now) / this.cycleNs;
    this.losePower(this.writeCycle.isSet ? Math.floor((1 - left) * this.latched.size) : null);
  }

  restorePower(): void {
    this.powered = true;
    this.pointer = 0;
  }

  override start(): void {
    super.start();
    if (!this.writeCycle.isSet) this.latched.clear();
  }

  override stop(): void {
    if (this.isSelected && this.latched.size > 0) this.writeCycle.after(this.cycleNs);
    super.stop();
  }

  protected select(address: number): boolean {
    const block = address - this.description.address;
    if (!this.powered || this.writeCycle.isSet || block < 0 || block >= this.geometry.blocks) return false;
    this.latched.clear();
    this.block = block;
    this.offset = 0;
    this.offsetBytesDue = this.geometry.offsetBytes;
    return true;
  }

  protected write(byte: number): boolean {
    const { blockBytes, pageBytes } = this.geometry;
    if (this.offsetBytesDue > 0) {
      this.offsetBytesDue--;
      this.offset = (this.offset << 8) | byte;
      this.pointer = this.block * blockBytes + (this.offset % blockBytes);
    } else {
      if (!this.writeProtected) this.latched.set(this.pointer, byte);
      this.pointer += (this.pointer + 1) % pageBytes === 0 ? 1 - pageBytes : 1;
    }
    return true;
  }

  protected read(): number {
    const byte = this.contents[this.pointer];
    this.pointer = (this.pointer + 1) % this.contents.length;
    return byte;
  }

  private get cycleNs(): number {
    return 1000 * (this.description.writeCycleUs ?? 5000);
  }

  private endWriteCycle(): void {
    if (this.bytesUntilCut < this.latched.size) {
      this.losePower(this.bytesUntilCut);
      return;
    }
    this.bytesUntilCut -= this.latched.size;
    this.program(this.latched.size);
  }

  /** `finished` is the number of bytes that were fully programmed, or null outside a write cycle. */
  private losePower(finished: number | null): void {
    if (finished !== null) this.program(finished);
    this.latched.clear();
    this.writeCycle.cancel();
    this.deselect();
    this.powered = false;
    this.bytesUntilCut = Number.POSITIVE_INFINITY;
    this.onPowerCut();
  }

  /** A cycle erases, then clears bits. So an unfinished byte is old, erased, or has only some of its new zeros. */
  private program(finished: number): void {
    [...this.latched].forEach(([offset, value], index) => {
      if (index < finished) this.contents[offset] = value;
      else
        this.contents[offset] = [this.contents[offset], ERASED, value | this.random.below(256)][this.random.below(3)];
    });
    this.latched.clear();
    for (const listener of this.listeners) listener();
  }
}
