import { CORE, CORE_TYPES, UNKNOWN_TYPE } from '../../../firmware/drivers/conf-slave/registers.ts';
import type { Machine } from '../../kernel/machine.ts';

export const ROM_BYTES = 0x10000;

/** The ROM's words: the ConfSlave first, then each other part that has registers, in the board file's order. */
export function romOf({ board, bus, interruptSources }: Machine, self: string): number[] {
  const others = bus.windows.filter(({ name }) => name !== self && name in board.parts);
  const instances = new Map<number, number>();
  return [{ name: self, base: 0, size: ROM_BYTES }, ...others].flatMap(({ name, base, size }) => {
    const { kind, coreType } = board.parts[name];
    const type = Number(coreType ?? CORE_TYPES.find((core) => core.kind === kind)?.type ?? UNKNOWN_TYPE);
    const instance = (instances.get(type) ?? 0) + 1;
    instances.set(type, instance);
    const lines = interruptSources.filter(({ part }) => part === name);
    const mask = lines.reduce((all, { number }) => all | (1 << number), 0);
    return [CORE.CORE_TYPE.of(type) | CORE.INSTANCE_NR.of(instance), base, base + size - 1, mask];
  });
}
