// A parser written with views, returned objects and callbacks, against the same parser written flat.

import { targetNames } from '../compiler/targets/target.ts';
import { countKernel } from './kernels.ts';
import { printRow } from './table.ts';

console.log('Instructions with --release');
printRow('', ['flat', 'idiomatic', 'ratio']);
for (const cpu of targetNames()) {
  const flat = await countKernel('../idioms/flat', 'ts', cpu);
  const idiomatic = await countKernel('../idioms/idiomatic', 'ts', cpu);
  if (flat.result !== idiomatic.result) throw new Error(`On ${cpu}: ${idiomatic.result}, but ${flat.result} when flat`);
  const counts = [flat.instructions, idiomatic.instructions];
  printRow(cpu, [...counts.map(String), (counts[1] / counts[0]).toFixed(3)]);
}
