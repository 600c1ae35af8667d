import {
  COMMANDS,
  ConfError,
  type ConfMessage,
  isBlankOrComment,
  parseMessage,
} from '../../emulator/cores/conf-slave/protocol.ts';
import type { FileSystem } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import { readTextFile } from '../../support/text-file.ts';

const MAX_BYTES = 1024 * 1024;

export interface PlacedCommand {
  readonly command: ConfMessage;
  readonly place: string;
}

/** Reads the whole file, so that any mistake is found before the first command is sent. */
export function readCommandFile(path: string, fs?: FileSystem): PlacedCommand[] {
  const lines = readTextFile(path, { maxBytes: MAX_BYTES, fs }).split('\n');
  const commands = lines.flatMap((written, index) => {
    const line = written.trim();
    const place = `${path}:${index + 1}`;
    return isBlankOrComment(line) ? [] : [{ command: commandIn(line, place), place }];
  });
  if (commands.length === 0) throw new InputError('This file holds no command.', { place: path });
  return commands;
}

function commandIn(line: string, place: string): ConfMessage {
  const tight = line.replace(/\s/g, '');
  const tidy = tight.toUpperCase().replaceAll('0X', '0x');
  // The checksum may cover the line as written, or the line in the manual's upper case.
  const asWritten = parseMessage(tight, COMMANDS);
  const command = typeof asWritten === 'number' ? parseMessage(tidy, COMMANDS) : asWritten;
  if (command === ConfError.Checksum) {
    throw new InputError('The checksum is wrong.', { place, hint: 'Correct it, or leave it out with its "*".' });
  }
  if (typeof command !== 'number') return command;
  throw new InputError('This is not a command.', {
    place,
    hint: 'Write $CC, $RC,ADDRESS or $WC,ADDRESS,VALUE, each number as 0x and eight hex digits. A comment starts with "--".',
  });
}
