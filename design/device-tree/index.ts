// A device tree becomes a board file, so that all the rest of tsfw sees only board files.

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, extname } from 'node:path';
import { cacheFolder } from '../../support/cache-folder.ts';
import { withFileErrors } from '../../support/files.ts';
import { writeFileAtomically } from '../../support/output-file.ts';
import { boardSource } from '../board-source.ts';
import { describeTree } from './board.ts';
import { compileTree } from './dtc.ts';
import { parseBlob } from './tree.ts';

const CACHE_NAME = 'device-tree-boards';

export function isDeviceTree(path: string): boolean {
  return /\.dt[sb]$/i.test(path);
}

export function isMadeFromTree(boardFile: string): boolean {
  return basename(dirname(dirname(boardFile))) === CACHE_NAME;
}

/** The path of a board file, in the cache, that says what the tree says. `note` hears what is left out or assumed. */
export function boardFileOfTree(path: string, place: string, note?: (line: string) => void): string {
  const name = basename(path, extname(path));
  const { board, notes } = describeTree(parseBlob(compileTree(path, place), place), name);
  for (const line of notes) note?.(`${place}  ${line}`);
  const text = boardSource(board, notes);
  const file = cacheFolder(CACHE_NAME, createHash('sha256').update(text).digest('hex').slice(0, 20), `${name}.ts`);
  if (!existsSync(file)) {
    withFileErrors(file, 'written', () => mkdirSync(dirname(file), { recursive: true }));
    writeFileAtomically(file, text);
  }
  return file;
}
