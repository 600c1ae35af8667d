// The faults that need no particular part.

import type { Cpu } from '../cpus/cpu.ts';
import type { BoardFault } from './faults.ts';
import type { Machine } from './machine.ts';

/** A glitch is long enough for any CPU to take the interrupt, and too short for its handler to find a cause. */
const GLITCH_CYCLES = 4;

export function offerCpuFaults(machine: Machine, cpu: Pick<Cpu, 'isStalled'>, restart: () => void): void {
  const { faults, cpuInterrupt, clock } = machine;
  const stalls = new Set<BoardFault>();
  for (const fault of ['starve', 'power-cut'] as const) {
    const stall = (): void => {
      stalls.add(fault);
      cpu.isStalled = true;
    };
    faults.offer(fault, 'cpu', stall, () => {
      stalls.delete(fault);
      cpu.isStalled = stalls.size > 0;
      if (fault === 'power-cut') restart();
    });
  }

  const hold = (): void => cpuInterrupt.force(false);
  faults.offer('late-interrupts', 'cpu', hold, () => cpuInterrupt.force(null));

  for (const { part, line } of [{ part: 'cpu', line: cpuInterrupt }, ...machine.interruptSources]) {
    faults.offer('spurious-interrupt', part, () => {
      line.force(true);
      clock.after(machine.oscillator().timeOf(GLITCH_CYCLES), () => line.force(null));
    });
  }
}
