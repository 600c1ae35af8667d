import type { Faults } from '../kernel/faults.ts';
import type { Random } from '../kernel/random.ts';
import type { I2cWire } from './i2c.ts';

/** A device that has lost count lets go of SDA within a byte and its acknowledgement. */
const MAX_HELD_PULSES = 9;

/** What can go wrong with the bus of the controller called `part`. */
export function offerI2cFaults(faults: Faults, part: string, wire: I2cWire): void {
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
}
