import { formatUsage } from '../compiler/image/usage.ts';
import { InputError } from '../support/input-error.ts';
import { writeFileAtomically } from '../support/output-file.ts';
import { compile, configured, resolveFirmware } from './firmware.ts';
import type { FirmwareChoices } from './options.ts';
import { checkOutputs } from './outputs.ts';
import { note } from './terminal.ts';

export interface BuildChoices extends FirmwareChoices {
  readonly output: string;
  readonly emitC?: string;
}

export async function build(app: string, choices: BuildChoices): Promise<void> {
  const { output, emitC } = choices;
  const firmware = await configured(resolveFirmware(app, choices), choices.config);
  if (emitC !== undefined && firmware.kind === 'c') {
    throw new InputError('This is C already.', { place: app, mend: 'Leave out --emit-c.' });
  }
  checkOutputs([output, emitC], [firmware.app, firmware.board, ...(choices.config ?? [])]);
  const image = await compile(firmware);
  if (emitC !== undefined) writeFileAtomically(emitC, image.c ?? '');
  writeFileAtomically(output, image.elf);
  note(`${output}: ${image.cpu} on ${image.board.name}\n${formatUsage(image.usage)}`);
}
