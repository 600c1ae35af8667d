// npm run bench [-- FILTER...]: runs the benchmarks one at a time, so that none disturbs another's timing.

import { spawnSync } from 'node:child_process';
import { allToolchains, install } from '../compiler/setup/install.ts';
import { DEBIAN_PACKAGES } from './debian-packages.ts';
import { findFiles, matches } from './find-files.ts';

const filters = process.argv.slice(2);
const all = findFiles('bench', '.bench.ts');
const files = all.filter((file: string): boolean => matches(file, filters));
if (files.length === 0) {
  console.error(`No benchmark matches. There are: ${all.join(', ') || 'none'}.`);
  process.exit(2);
}

if (!install(await allToolchains(), DEBIAN_PACKAGES.porffor)) process.exit(1);

for (const file of files) {
  console.log(`\n${file}`);
  if (spawnSync(process.execPath, ['--import', 'tsx', file], { stdio: 'inherit' }).status !== 0) {
    console.error(`${file} failed.`);
    process.exitCode = 1;
  }
}
