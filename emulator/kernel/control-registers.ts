// Registers that a CPU reaches by number, with special instructions. On the bus, each is one word of a window.

import { Register } from '../../hal/registers.ts';
import type { Core, RegisterDescriptions, Registers } from '../model/core.ts';
import type { Bus } from './bus.ts';

/** The registers' offsets are their numbers. Each is mapped by itself, as those of other parts may lie between them. */
export function mapControlRegisters(core: Core, window: number, description: RegisterDescriptions): Registers {
  const regs = core.createRegisters(description);
  for (const register of Object.values(description)) {
    for (let index = 0; register instanceof Register && index < register.count; index++) {
      const number = register.offset + index * register.stride;
      const write = (_: number, value: number): void => regs.write(number, value);
      core.mapWindow({ base: window + 4 * number, size: 4, read: () => regs.read(number), write });
    }
  }
  return regs;
}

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
