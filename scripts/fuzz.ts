// `npm run fuzz`: seeded random programs must print the same under Node and on a CPU.

import { Command, InvalidArgumentError, Option } from 'commander';
import { Coverage } from '../compiler/coverage.ts';
import { type CpuName, isBigEndianCpu } from '../hal/board.ts';
import { CPU_NAMES } from '../hal/cpus.ts';
import { appOf, BATCH, kindOf, randomPrograms } from './fuzz/programs.ts';
import { type Build, compare, TO_COVER } from './fuzz/run.ts';

function positive(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 999999999.');
  return Number(text);
}

const { first, count, seconds, show, cpu, ...forced } = new Command('npm run fuzz --')
  .option('--first <seed>', 'the first seed', positive, 1)
  .option('--count <programs>', 'how many programs', positive, 10_000)
  .option('--seconds <limit>', 'start no batch after this long, and say where to go on', positive)
  .addOption(new Option('--cpu <names...>', 'run every program on each of these').choices(CPU_NAMES))
  .option('--release', 'build every image with --release')
  .option('--optimise', "build every image with the type check and GCC's usual flags")
  .option('--show', "print the first seed's program as an app, and run nothing")
  .parse()
  .opts<
    { first: number; count: number; seconds?: number; show?: boolean; cpu?: CpuName[] } & Partial<Omit<Build, 'cpu'>>
  >();

/** The byte orders alternate. The periods have no common factor, so every CPU gets every kind of build. */
function buildsOf(batch: number): Build[] {
  const cpus = CPU_NAMES.filter((name) => isBigEndianCpu(name) === (batch % 2 === 0));
  const build = { release: batch % 5 >= 3, optimise: batch % 13 === 0, ...forced };
  return (cpu ?? [cpus[(batch >> 1) % cpus.length]]).map((name) => ({ cpu: name, ...build }));
}

async function fuzz(): Promise<void> {
  const failed = new Set<number>();
  const coverage = new Coverage();
  const end = first + count;
  let next = first;
  while (next < end && process.uptime() < (seconds ?? Number.POSITIVE_INFINITY)) {
    // A seed is in the same batch, and so gets the same build, wherever a run starts.
    const batch = Math.floor((next - 1) / BATCH);
    const last = Math.min((batch + 1) * BATCH, end - 1);
    const programs = await randomPrograms(Array.from({ length: last + 1 - next }, (_, i) => next + i));
    const lines = programs.reduce((sum, { text }) => sum + text.split('\n').length, 0);
    const others = programs.map(({ seed }) => kindOf(seed)).filter((kind) => kind !== 'small');
    const tally = [...new Set(others)].map((kind) => `${others.filter((other) => other === kind).length} ${kind}`);
    const size = [`${lines} lines`, ...tally].join(', ');
    // To look for coverage takes time, and a full batch of small programs stands among others that reach more.
    const counted = others.length > 0 || programs.length < BATCH ? coverage : undefined;
    for (const build of buildsOf(batch)) {
      const flags = `--cpu ${build.cpu}${build.release ? ' --release' : ''}${build.optimise ? ' --optimise' : ''}`;
      const failures = await compare(programs, build, counted);
      for (const { seed, detail } of failures) {
        failed.add(seed);
        console.log(`Seed ${seed}: ${detail}\n  npm run fuzz -- --first ${seed} --count 1 ${flags}`);
      }
      console.log(`Seeds ${next} to ${last}, ${size}, ${flags}: ${programs.length - failures.length} passed`);
    }
    next = last + 1;
  }
  const missed = TO_COVER.filter((name) => !coverage.has(name));
  console.log(`Reached ${TO_COVER.length - missed.length} of ${TO_COVER.length} constructs, built-ins and passes.`);
  if (missed.length > 0) console.log(`Not reached: ${missed.join(', ')}`);
  console.log(`${next - first - failed.size} passed, ${failed.size} failed`);
  if (next < end) console.log(`Go on with --first ${next} --count ${end - next}`);
  process.exitCode = failed.size > 0 ? 1 : 0;
}

if (show) console.log(appOf(await randomPrograms([first])));
else await fuzz();
