import type { Command } from 'commander';
import type { CheckMacChoices } from '../check-mac.ts';
import { addExamples, CACHED_HELP, collect } from '../options.ts';

export default function addCheckMac(program: Command): void {
  const command = program
    .command('check-mac')
    .description("run the conformance suite on the driver and the model of a board's first MAC")
    .requiredOption('--board <board>', 'a built-in board, a board file or a design')
    .option('--cpu <cpu>', "another CPU in place of the board's own")
    .option('--cached', CACHED_HELP)
    .option('--source', 'run the TypeScript under Node, without compiling it')
    .option('--only <text>', 'run only the rows with this in their titles', collect)
    .option('--skip <text>', 'leave out the rows with this in their titles', collect)
    .option('--uncounted', "the hardware does not count the frames that it loses, so take the model's counts")
    .action(async (choices: CheckMacChoices): Promise<void> => {
      await (await import('../check-mac.ts')).checkMac(choices);
    });
  addExamples(command, 'tsfw check-mac --board board.ts --cached', 'tsfw check-mac --board rv-ethmac --only overload');
}
