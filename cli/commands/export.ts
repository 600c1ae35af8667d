import { type Command, InvalidArgumentError } from 'commander';
import { EXPORT_FORMATS, type ExportFormat } from '../../design/export/formats.ts';
import type { ExportChoices } from '../export.ts';
import { addExamples } from '../options.ts';

export default function addExport(program: Command): void {
  const command = program
    .command('export')
    .description('write a C register header, CMSIS-SVD, a device tree, and the drivers as a C library')
    .argument('[parts...]', "a board's parts, by name or by kind; with none, or with the board's name, all of them")
    .option('--board <board>', 'a built-in board, a board file or a design; by default, one that has the kind')
    .option('--format <formats>', `some of ${EXPORT_FORMATS.join(', ')}, with commas; by default, all`, parseFormats)
    .option('--release', 'drop the check that a value fits its variable')
    .requiredOption('-o, --output <folder>', 'where the files go; it is created if needed')
    .action(async (parts: string[], choices: ExportChoices): Promise<void> => {
      await (await import('../export.ts')).exportFiles(parts, choices);
    });
  addExamples(
    command,
    'tsfw export mac phy --board ml605 -o port',
    'tsfw export dw-i2c -o port',
    'tsfw export ml605 --format svd,dts -o .',
  );
}

function parseFormats(text: string, earlier: readonly ExportFormat[] = []): ExportFormat[] {
  const formats = text.split(',').map((name) => EXPORT_FORMATS.find((format) => format === name.trim().toLowerCase()));
  if (formats.includes(undefined)) throw new InvalidArgumentError(`The formats are ${EXPORT_FORMATS.join(', ')}.`);
  return [...earlier, ...(formats as ExportFormat[])];
}
