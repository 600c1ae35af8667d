import { InputError, lookUp } from '../../support/input-error.ts';
import type { Pins } from '../model/wires.ts';

interface Driver {
  high: number;
  low: number;
}

/** Up to 32 pins under one name. Pin n is bit n. */
export class PinGroup {
  levels = 0;
  readonly mask: number;
  isActiveLow = false;
  private isWatched = false;
  /** How a scenario or a test drives the pins. */
  private readonly outside = { high: 0, low: 0 };
  private pulledUp = 0;
  private contended = 0;
  private readonly drivers: Driver[] = [this.outside];
  private readonly listeners: ((levels: number, previous: number) => void)[] = [];

  /** `onContention` is called when pins start being driven both high and low. Such a pin reads low. */
  constructor(
    readonly width: number,
    private readonly onContention: (pins: number) => void,
  ) {
    this.mask = 2 ** width - 1;
  }

  /** As firmware and scenarios see the pins: 1 is active. */
  get values(): number {
    return this.isActiveLow ? (~this.levels & this.mask) >>> 0 : this.levels;
  }

  /** Drives these pins from outside the board, or with null, lets go of them. The others stay as they are. */
  apply(pins: number, values: number | null): void {
    const { outside } = this;
    const levels = this.isActiveLow ? ~(values ?? 0) : (values ?? 0);
    const driven = values === null ? 0 : pins & this.mask;
    outside.high = (outside.high & ~pins) | (levels & driven);
    outside.low = (outside.low & ~pins) | (~levels & driven);
    this.settle();
  }

  /** Scenarios and waveforms observe the pins with this. Parts use `listen`. */
  watch(listener: () => void): void {
    this.isWatched = true;
    this.listen(listener);
  }

  listen(listener: (levels: number, previous: number) => void): void {
    this.listeners.push(listener);
  }

  pullUp(pins: number): void {
    this.pulledUp = ((this.pulledUp | pins) & this.mask) >>> 0;
    this.settle();
  }

  /** Adds a driver, which starts with every pin released. */
  connect(): Pins {
    const group = this;
    const driver = { high: 0, low: 0 };
    this.drivers.push(driver);
    return {
      get levels(): number {
        return group.levels;
      },
      get isWatched(): boolean {
        return group.isWatched;
      },
      drive(levels: number, outputs: number = group.mask): void {
        driver.high = levels & outputs & group.mask;
        driver.low = ~levels & outputs & group.mask;
        group.settle();
      },
    };
  }

  private settle(): void {
    const high = this.drivers.reduce((pins, driver) => pins | driver.high, 0);
    const low = this.drivers.reduce((pins, driver) => pins | driver.low, 0);
    const newlyContended = high & low & ~this.contended;
    this.contended = high & low;
    if (newlyContended !== 0) this.onContention(newlyContended >>> 0);
    const previous = this.levels;
    this.levels = ((high | this.pulledUp) & ~low) >>> 0;
    if (this.levels !== previous) for (const listener of this.listeners) listener(this.levels, previous);
  }
}

/** A whole group or one pin of it, as seen from outside the board. A value of 1 is an active pin. */
export interface PinSelection {
  readonly group: PinGroup;
  readonly values: number;
  /** Throws unless `values` fits. */
  check(values: number): void;
  /** Null releases the pins. */
  apply(values: number | null): void;
}

/** `name` is that of a group, such as `leds`, or of one pin, such as `leds.2`. */
export function selectPins(groups: ReadonlyMap<string, PinGroup>, name: string, place: string): PinSelection {
  if (groups.size === 0) throw new InputError('No part of this board has pins.', { place });
  const [, groupName, pin] = (groups.has(name) ? null : /^(.*)\.(\d+)$/s.exec(name)) ?? [name, name];
  const group = lookUp('group of pins', groupName, groups, place);
  const shift = Number(pin ?? 0);
  if (shift >= group.width) {
    throw new InputError(`There is no pin "${name}": the last is ${groupName}.${group.width - 1}.`, { place });
  }
  const mask = pin === undefined ? group.mask : 1;
  const check = (values: number): void => {
    if (Number.isInteger(values) && values >= 0 && values <= mask) return;
    throw new InputError(`"${name}" takes a value from 0 to ${mask}, not ${values}.`, { place });
  };
  return {
    group,
    get values(): number {
      return ((group.values >>> shift) & mask) >>> 0;
    },
    check,
    apply(values: number | null): void {
      if (values !== null) check(values);
      group.apply(mask << shift, values === null ? null : values << shift);
    },
  };
}
