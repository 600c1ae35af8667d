// What it costs to go from one task to another. Each program returns how often it did.

import { targetNames } from '../compiler/targets/target.ts';
import type { CpuName } from '../hal/board.ts';
import { countKernel } from './kernels.ts';
import { printRow } from './table.ts';

async function costOf(program: string, language: 'ts' | 'c', cpu: CpuName): Promise<number> {
  const { instructions, result } = await countKernel(`../tasks/${program}`, language, cpu);
  return instructions / result;
}

console.log("Instructions with --release, the task's own loop included");
printRow('', ['switch', 'C', 'ratio', 'in calls', 'signal']);
for (const cpu of targetNames()) {
  const [own, peer] = [await costOf('turns', 'ts', cpu), await costOf('turns', 'c', cpu)];
  const others = [await costOf('calls', 'ts', cpu), await costOf('signals', 'ts', cpu)];
  printRow(cpu, [own.toFixed(0), peer.toFixed(0), (own / peer).toFixed(2), ...others.map((cost) => cost.toFixed(0))]);
}
