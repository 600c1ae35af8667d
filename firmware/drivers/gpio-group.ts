// What every GPIO driver does alike.

import { type Gpio, type GpioDescription, type i32, Status, type u32, withInterruptsOff } from 'tsfw/hal';

const MAX_PINS = 32;

/** These cores cannot set or clear one pin, and may not read their outputs back, so this keeps a copy of them. */
export abstract class GpioGroup implements Gpio {
  readonly width: i32;
  protected readonly mask: u32;
  private readonly isFixed: boolean;
  private readonly inverted: u32;
  private outputs: u32;
  private written: u32;
  private seen: u32 = 0;
  private handler: ((values: u32, changed: u32) => void) | null = null;

  /** `levels` and `outputs` are as the core comes out of reset. */
  constructor({ width = MAX_PINS, direction, activeLow }: GpioDescription, levels: u32 = 0, outputs: u32 = 0) {
    if (!Number.isInteger(width) || width < 1 || width > MAX_PINS) {
      throw new RangeError(`A group of pins has a width of 1 to ${MAX_PINS}, not ${width}.`);
    }
    this.width = width;
    this.mask = 2 ** width - 1;
    this.isFixed = direction !== undefined;
    this.inverted = activeLow ? this.mask : 0;
    this.outputs = direction === undefined ? (outputs & this.mask) >>> 0 : direction === 'out' ? this.mask : 0;
    this.written = ((levels ^ this.inverted) & this.mask) >>> 0;
  }

  protected abstract readLevels(): u32;
  protected abstract writeLevels(levels: u32): void;
  protected abstract writeOutputs(pins: u32): void;
  /** From now on, the driver calls `checkInputs` whenever an input may have changed. */
  protected abstract watchInputs(): void;

  read(): u32 {
    if (this.outputs === this.mask) return this.written;
    const inputs = (this.readLevels() ^ this.inverted) & this.mask & ~this.outputs;
    return (inputs | (this.written & this.outputs)) >>> 0;
  }

  write(values: u32): void {
    if (this.isFixed && this.outputs === 0) return;
    withInterruptsOff(() => {
      this.written = (values & this.mask) >>> 0;
      this.writeLevels((this.written ^ this.inverted) >>> 0);
    });
  }

  set(pin: i32, isActive: boolean): void {
    if (pin < 0 || pin >= this.width) return;
    withInterruptsOff(() => this.write((isActive ? this.written | (1 << pin) : this.written & ~(1 << pin)) >>> 0));
  }

  setOutputs(pins: u32): Status {
    const outputs = (pins & this.mask) >>> 0;
    if (this.isFixed) return outputs === this.outputs ? Status.Ok : Status.Unsupported;
    withInterruptsOff(() => {
      // The levels go first, so that a pin never drives a stale one.
      this.write(this.written);
      this.outputs = outputs;
      this.writeOutputs(outputs);
    });
    return Status.Ok;
  }

  onChange(handler: (values: u32, changed: u32) => void): Status {
    if (this.isFixed && this.outputs !== 0) return Status.Unsupported;
    withInterruptsOff(() => {
      this.handler = handler;
      // The interrupt is armed first, so that no change can fall between the two.
      this.watchInputs();
      this.seen = this.read();
    });
    return Status.Ok;
  }

  /** For the driver's interrupt handler. */
  checkInputs(): void {
    const { handler } = this;
    if (handler === null) return;
    const values = this.read();
    const changed = ((values ^ this.seen) & ~this.outputs) >>> 0;
    this.seen = values;
    if (changed !== 0) handler(values, changed);
  }
}
