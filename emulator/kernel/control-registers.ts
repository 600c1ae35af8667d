// Registers that a CPU reaches by number, with special instructions. On the bus, each is one word of a window.

import type { Bus } from './bus.ts';

/** Null if no part of the board has the register. */
export function readControl(bus: Bus, window: number, number: number): number | null {
  const address = (window + 4 * number) >>> 0;
  const found = bus.windowAt(address);
  return found && bus.readWindow(found, address, 4) | 0;
}

/** False if no part of the board has the register. */
export function writeControl(bus: Bus, window: number, number: number, value: number): boolean {
  const address = (window + 4 * number) >>> 0;
  const found = bus.windowAt(address);
  if (found) bus.writeWindow(found, address, 4, value >>> 0);
  return found !== null;
}
