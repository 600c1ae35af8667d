// `npm run fuzz`: seeded random programs must print the same under Node and on each CPU.

import { Command } from 'commander';
import { targetNames } from '../compiler/targets/target.ts';
import type { CpuName } from '../hal/board.ts';
import { compareBatch, randomProgram } from './fuzz/run.ts';

const BATCH = 100;

const options = new Command('npm run fuzz --')
  .option('--first <seed>', 'the first seed', '1')
  .option('--count <programs>', 'how many programs', '10000')
  .option('--cpu <names...>', 'the CPUs to run on', targetNames())
  .option('--release', 'build every image with --release; otherwise every second one is')
  .option('--show', "print the first seed's program, and run nothing")
  .parse()
  .opts<{ first: string; count: string; cpu: CpuName[]; release?: boolean; show?: boolean }>();

const first = Number(options.first);
const count = Number(options.count);

if (options.show) {
  console.log(await randomProgram(first));
} else {
  const failed = new Set<number>();
  for (let done = 0; done < count; done += BATCH) {
    const seeds = Array.from({ length: Math.min(BATCH, count - done) }, (_, i) => first + done + i);
    const release = options.release ?? (done / BATCH) % 2 === 1;
    for (const { seed, cpu, detail } of await compareBatch(seeds, options.cpu, release)) {
      failed.add(seed);
      console.log(
        `seed ${seed}, ${cpu}: ${detail}\n  npm run fuzz -- --first ${seed} --count 1${release ? ' --release' : ''}`,
      );
    }
    console.error(`${done + seeds.length} of ${count} programs on ${options.cpu.join(', ')}`);
  }
  console.log(`${count - failed.size} passed, ${failed.size} failed`);
  process.exitCode = failed.size > 0 ? 1 : 0;
}
