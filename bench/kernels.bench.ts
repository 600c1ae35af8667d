// Firmware against careful C, built with the same GCC and flags. RECORD=1 saves the counts that the tests hold to.

import { writeFileSync } from 'node:fs';
import { targetNames } from '../compiler/targets/target.ts';
import { type Count, countKernel, KERNELS } from './kernels.ts';
import { printRow } from './table.ts';

const cpus = targetNames();
const counts: Record<string, Record<string, Count>> = {};
const products = cpus.map(() => 1);

console.log("TypeScript's instructions with --release, over C's");
printRow('', cpus);
for (const kernel of KERNELS) {
  const ratios: number[] = [];
  for (const cpu of cpus) {
    const [ours, theirs] = await Promise.all([countKernel(kernel, 'ts', cpu), countKernel(kernel, 'c', cpu)]);
    if (ours.result !== theirs.result)
      throw new Error(`${kernel} on ${cpu}: ${ours.result}, but ${theirs.result} in C`);
    counts[kernel] = { ...counts[kernel], [cpu]: ours };
    products[ratios.length] *= ours.instructions / theirs.instructions;
    ratios.push(ours.instructions / theirs.instructions);
  }
  printRow(
    kernel,
    ratios.map((ratio) => ratio.toFixed(3)),
  );
}
printRow(
  'geometric mean',
  products.map((product) => (product ** (1 / KERNELS.length)).toFixed(3)),
);
if (process.env.RECORD)
  writeFileSync(new URL('kernels/counts.json', import.meta.url), `${JSON.stringify(counts, null, 2)}\n`);
