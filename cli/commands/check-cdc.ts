import { type Command, InvalidArgumentError, Option } from 'commander';
import type { CdcChoices } from '../check-cdc.ts';
import { addExamples } from '../options.ts';

const DEPTHS = [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024];
const PAPER_DEPTHS = [8, 16, 32, 64, 128, 256];
/** properties.v counts a clock's edges in five bits. */
const MAX_RATIO = 31;

export default function addCheckCdc(program: Command): void {
  const command = program
    .command('check-cdc')
    .description('prove an asynchronous FIFO correct under every outcome of metastability, or show how it fails')
    .option('--depth <list>', 'the depths to check, in turn', parseDepths, PAPER_DEPTHS)
    .addOption(new Option('--flaw <flaw>', 'check a FIFO with this mistake').choices(['binary-pointers', 'wrong-full']))
    .addOption(new Option('--only <class>', 'check one class of properties').choices(['safety', 'liveness', 'gray']))
    .addOption(
      new Option('--method <method>', 'prove an invariant, or visit the states with or without reductions')
        .choices(['invariant', 'reduced', 'plain'])
        .default('invariant'),
    )
    .option(
      '--ratio <n>',
      'the ratio of the clocks up to which empty and full must never be set together',
      parseRatio,
      2,
    )
    .option('--limit <time>', 'the processor time for each search', '1min')
    .action(async (choices: CdcChoices): Promise<void> => {
      process.exitCode = await (await import('../check-cdc.ts')).checkCdc(choices);
    });
  addExamples(
    command,
    'tsfw check-cdc',
    'tsfw check-cdc --flaw binary-pointers',
    'tsfw check-cdc --depth 8,16 --method reduced --limit 10min',
  );
}

function parseDepths(text: string): number[] {
  const depths = text
    .trim()
    .split(/\s*,\s*|\s+/)
    .map(Number);
  if (depths.every((depth) => DEPTHS.includes(depth))) return [...new Set(depths)];
  throw new InvalidArgumentError(`A depth is a power of two from 2 to ${DEPTHS.at(-1)}. Put commas between several.`);
}

function parseRatio(text: string): number {
  const ratio = Number(text);
  if (Number.isInteger(ratio) && ratio >= 1 && ratio <= MAX_RATIO) return ratio;
  throw new InvalidArgumentError(`A ratio is a whole number from 1 to ${MAX_RATIO}.`);
}
