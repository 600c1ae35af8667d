// `npm run fuzz-frames`: random and malformed frames must not trap or hang the compiled parsers.

import { Command, Option } from 'commander';
import { fuzzFrames, TARGETS } from './frames/run.ts';

type Name = keyof typeof TARGETS;

const names = Object.keys(TARGETS);
const command = new Command('npm run fuzz-frames --')
  .option('--count <frames>', 'how many damaged frames, shared among the parsers', Number, 1_000_000)
  .option('--seed <number>', 'what they are drawn from', Number, 1)
  .addOption(new Option('--parser <names...>', 'which parsers').choices(names).default(names));
const { count, seed, parser } = command.parse().opts<{ count: number; seed: number; parser: Name[] }>();
if (!(count >= 1 && Number.isInteger(seed))) command.error('--count and --seed take whole numbers.', { exitCode: 2 });

for (const name of parser) {
  const share = Math.ceil(count / parser.length);
  const { damaged, whole, dropped, failure, answer } = await fuzzFrames(TARGETS[name], share, seed);
  console.log(`${name}: ${damaged} damaged frames and ${whole} whole ones; the hardware dropped ${dropped}`);
  console.log(answer.trim().replace(/^/gm, '  '));
  if (failure === null) continue;
  console.log(`FAILED: ${failure}\n  npm run fuzz-frames -- --parser ${name} --count ${share} --seed ${seed}`);
  process.exitCode = 1;
}
