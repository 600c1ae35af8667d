import type { Machine } from '../kernel/machine.ts';
import type { Random } from '../kernel/random.ts';
import { I2cWire, i2cWireOf } from './i2c.ts';

/** A device that has lost count lets go of SDA within a byte and its acknowledgement. */
const MAX_HELD_PULSES = 9;

/** The bus of the controller called `part`: that of `sharedWith`, or else a new one, with the faults that it can have. */
export function i2cBusFor(machine: Machine, part: string, sharedWith: string | undefined): I2cWire {
  if (sharedWith !== undefined) return i2cWireOf(machine, part, sharedWith);
  const { clock, faults } = machine;
  const wire = new I2cWire(clock);
  const refuse = (random: Random): void => {
    wire.tamperAck = (_byte: number, acknowledged: boolean): boolean => acknowledged && random.chance(0.5);
  };
  faults.offer('i2c-nak', part, refuse, () => {
    wire.tamperAck = null;
  });

  const stick = (random: Random): void => {
    if (random.chance(1 / 3)) wire.holdClock(Number.POSITIVE_INFINITY);
    else wire.holdData(random.chance(0.5) ? Number.POSITIVE_INFINITY : 1 + random.below(MAX_HELD_PULSES));
  };
  faults.offer('i2c-stuck', part, stick, () => {
    wire.holdClock(0);
    wire.holdData(0);
  });
  return wire;
}
