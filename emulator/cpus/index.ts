import { existsSync } from 'node:fs';
import { InputError } from '../../support/input-error.ts';
import type { Machine } from '../kernel/machine.ts';
import type { Cpu, CpuModel } from './cpu.ts';

/** The machine's CPU, found by the name of its folder. Load an image, then `reset` it. */
export async function createCpu(machine: Machine): Promise<Cpu> {
  const name = machine.cpuName;
  if (!/^[a-z0-9]+$/.test(name) || !existsSync(new URL(`./${name}/index.ts`, import.meta.url))) {
    throw new InputError(`The emulator has no model of the CPU "${name}".`);
  }
  const Model: CpuModel = (await import(`./${name}/index.ts`)).default;
  return new Model(machine);
}
