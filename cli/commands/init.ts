import type { Command } from 'commander';
import type { InitChoices } from '../init.ts';
import { addExamples } from '../options.ts';

export default function addInit(program: Command): void {
  const command = program
    .command('init')
    .description('start a project: an app, a board file, a test and editor types')
    .argument('[folder]', 'where to put it', '.')
    .option(
      '--board <board>',
      'make the board file from a built-in board, or from a design: .xsa, .hwh, .dts, .dtb or csr.json',
    )
    .option('--cpu <cpu>', "the board's CPU")
    .action(async (folder: string, choices: InitChoices): Promise<void> => {
      (await import('../init.ts')).init(folder, choices);
    });
  addExamples(command, 'tsfw init', 'tsfw init blink --cpu rv32', 'tsfw init --board system_wrapper.xsa');
}
