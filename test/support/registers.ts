import { Machine } from '../../emulator/kernel/machine.ts';

/** The names of the rules that a machine's firmware has broken, and `not-modelled` for each gap that it met. */
export const brokenRules = (machine) => machine.diagnostics.all.map(({ rule }) => rule);

/** A board's models with no firmware, for tests that use a datasheet's own offsets and values. */
export async function registersOf(board, base = 0, size = 4) {
  const machine = await Machine.create(board);
  return {
    machine,
    read: (offset) => machine.bus.read(base + offset, size),
    write: (offset, value) => machine.bus.write(base + offset, size, value),
    wait: (ns) => machine.clock.advanceTo(machine.clock.now + ns),
  };
}
