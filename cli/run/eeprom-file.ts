import fs from 'node:fs';
import Eeprom24cModel from '../../emulator/cores/eeprom-24c/index.ts';
import type { Machine } from '../../emulator/kernel/machine.ts';
import { type FileSystem, readBinaryFile, withFileErrors } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import { writeFileAtomically } from '../../support/output-file.ts';

/**
 * Makes a file the contents of the board's EEPROM. A file that does not exist is a blank one. It is replaced whole
 * after each write cycle, so however the run ends, it holds what the EEPROM held at some instant.
 */
export function keepEepromIn(path: string, machine: Machine, files: FileSystem = fs): void {
  const eeprom = [...machine.parts.values()].find((part) => part instanceof Eeprom24cModel);
  if (!eeprom) {
    throw new InputError(`Board ${machine.board.name} has no EEPROM.`, {
      place: '--eeprom',
      hint: 'Board arc-switch has one.',
    });
  }
  const { contents } = eeprom;
  const store = (): void => writeFileAtomically(path, contents, files);
  const found = withFileErrors(path, 'read', () => files.statSync(path, { throwIfNoEntry: false }));
  if (!found) store();
  else if (found.isFile() && found.size === contents.length) eeprom.load(readBinaryFile(path, { fs: files }));
  else {
    const is = found.isFile() ? `This file has ${found.size} bytes` : 'This is not a regular file';
    throw new InputError(`${is}, and the EEPROM of board ${machine.board.name} has ${contents.length} bytes.`, {
      place: path,
      hint: 'Give an image of that size, or the name of a new file for a blank EEPROM.',
    });
  }
  eeprom.observe(store);
}
