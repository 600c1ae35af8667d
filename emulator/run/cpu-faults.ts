// The faults that need no particular part.

import type { Cpu } from '../cpus/cpu.ts';
import type { Machine } from '../kernel/machine.ts';

/** Long enough for any CPU to take the interrupt, and too short for its handler to find a cause. */
const GLITCH_CYCLES = 4;

export function offerCpuFaults(machine: Machine, cpu: Cpu, restart: () => void): void {
  const { faults, cpuInterrupt, clock } = machine;
  let stalls = 0;
  const stall = (change: number): void => {
    stalls += change;
    cpu.isStalled = stalls > 0;
  };
  const stop = (): void => stall(1);
  const resume = (): void => stall(-1);
  faults.offer('starve', 'cpu', stop, resume);
  faults.offer('power-cut', 'cpu', stop, () => {
    resume();
    restart();
  });

  const hold = (): void => cpuInterrupt.force(false);
  faults.offer('late-interrupts', 'cpu', hold, () => cpuInterrupt.force(null));

  for (const { part, line } of [{ part: 'cpu', line: cpuInterrupt }, ...machine.interruptSources]) {
    faults.offer('spurious-interrupt', part, () => {
      line.force(true);
      clock.after(machine.oscillator().timeOf(GLITCH_CYCLES), () => line.force(null));
    });
  }
}
