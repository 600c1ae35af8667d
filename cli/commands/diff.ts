import type { Command } from 'commander';
import type { DiffChoices } from '../diff.ts';
import { addExamples, collect } from '../options.ts';

export default function addDiff(program: Command): void {
  const command = program
    .command('diff')
    .description('show the first register access at which two traces differ, ignoring timing')
    .argument('<reference>', 'a file from `tsfw run --trace`')
    .argument('<trace>', 'the trace to compare with it, such as that of a C port')
    .option('--part <part>', 'compare this part alone; may be repeated', collect)
    .option('--ignore <part[.register]>', 'leave a part or a register out; may be repeated', collect)
    .option('--ordered', 'compare the order of accesses between parts too')
    .action(async (reference: string, trace: string, choices: DiffChoices): Promise<void> => {
      process.exitCode = (await import('../diff.ts')).diff(reference, trace, choices);
    });
  addExamples(
    command,
    'tsfw diff reference.trace port.trace',
    'tsfw diff a.trace b.trace --part mac --ignore mac.STATUS',
  );
}
