// `npm run fuzz`: seeded random programs must print the same under Node and on each CPU.

import { Command } from 'commander';
import { Coverage } from '../compiler/coverage.ts';
import type { CpuName } from '../hal/board.ts';
import { compareBatch, cpusFor, randomProgram, TO_COVER } from './fuzz/run.ts';

const BATCH = 100;

const options = new Command('npm run fuzz --')
  .option('--first <seed>', 'the first seed', '1')
  .option('--count <programs>', 'how many programs', '10000')
  .option('--cpu <names...>', 'run every program on these; otherwise on one of each byte order, in turn')
  .option('--release', 'build every image with --release; otherwise every second one is')
  .option('--show', "print the first seed's program, and run nothing")
  .parse()
  .opts<{ first: string; count: string; cpu?: CpuName[]; release?: boolean; show?: boolean }>();

const first = Number(options.first);
const count = Number(options.count);

if (options.show) {
  console.log(await randomProgram(first));
} else {
  const failed = new Set<number>();
  const coverage = new Coverage();
  for (let done = 0; done < count; done += BATCH) {
    const seeds = Array.from({ length: Math.min(BATCH, count - done) }, (_, i) => first + done + i);
    const release = options.release ?? (done / BATCH) % 2 === 1;
    const cpus = options.cpu ?? cpusFor(done / BATCH);
    for (const { seed, cpu, detail } of await compareBatch(seeds, cpus, release, coverage)) {
      failed.add(seed);
      console.log(
        `seed ${seed}, ${cpu}: ${detail}\n  npm run fuzz -- --first ${seed} --count 1 --cpu ${cpus.join(' ')}${release ? ' --release' : ''}`,
      );
    }
    console.error(`${done + seeds.length} of ${count} programs, the last on ${cpus.join(', ')}`);
  }
  const missed = TO_COVER.filter((name) => !coverage.has(name));
  console.log(`Reached ${TO_COVER.length - missed.length} of ${TO_COVER.length} constructs, built-ins and passes.`);
  if (missed.length > 0) console.log(`Not reached: ${missed.join(', ')}`);
  console.log(`${count - failed.size} passed, ${failed.size} failed`);
  process.exitCode = failed.size > 0 ? 1 : 0;
}
