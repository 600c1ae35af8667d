// Registers that a CPU reaches by number, with special instructions. On the bus, each is one word of a window.

import { Register } from '../../hal/registers.ts';
import type { AccessSize, Bus, Device } from './bus.ts';
import type { RegisterFile } from './register-file.ts';

/** Shows registers whose offsets are their numbers, from `first` on, as consecutive words. */
export function numberedRegisters(regs: Device, first: number = 0): Device {
  return {
    read: (offset: number, size: AccessSize): number => regs.read(first + (offset >> 2), size),
    write: (offset: number, size: AccessSize, value: number): void => regs.write(first + (offset >> 2), size, value),
  };
}

/** Maps each register of a file by itself, as those of other parts may lie between them. */
export function mapControlRegisters(bus: Bus, window: number, regs: RegisterFile): void {
  for (const register of Object.values(regs.description)) {
    for (let index = 0; register instanceof Register && index < register.count; index++) {
      const number = register.offset + index * register.stride;
      bus.map(regs.part, window + 4 * number, 4, numberedRegisters(regs, number));
    }
  }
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
