import type { AccessSize, Device } from '../../kernel/bus.ts';

/** Shows registers whose offsets are their numbers, from `first` on, as consecutive words. */
export function numberedRegisters(regs: Device, first: number = 0): Device {
  return {
    read: (offset: number, size: AccessSize): number => regs.read(first + (offset >> 2), size),
    write: (offset: number, size: AccessSize, value: number): void => regs.write(first + (offset >> 2), size, value),
  };
}
