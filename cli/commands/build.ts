import { type Command, Option } from 'commander';
import { FORMATS, WORD_BITS } from '../../compiler/formats/names.ts';
import { builtInNames } from '../../design/built-in-names.ts';
import type { BuildChoices } from '../build.ts';
import { addExamples, addFirmwareOptions } from '../options.ts';

export default function addBuild(program: Command): void {
  const command = program
    .command('build')
    .description('compile an app to a bare-metal image, and show how much of each memory it takes')
    .argument('<app>', `${builtInNames('app').join(', ')}, or the path of a .ts or .c file`);
  addFirmwareOptions(command)
    .addOption(new Option('--format <format>', "the default follows the output's name, or is elf").choices(FORMATS))
    .addOption(
      new Option('--word-bits <bits>', 'the width of a word of mem or coe; the default is 32').choices(
        WORD_BITS.map(String),
      ),
    )
    .option('--emit-c <file>', 'also keep the generated C')
    .requiredOption('-o, --output <file>', 'where to write the image')
    .action(async (app: string, choices: BuildChoices): Promise<void> => {
      await (await import('../build.ts')).build(app, choices);
    });
  addExamples(
    command,
    'tsfw build ping --board ml605 --release -o ping.elf',
    'tsfw build app.ts --board system-top.dts --format mem -o bram.mem',
    'tsfw build blink.ts --emit-c blink.c -o blink.elf',
  );
}
