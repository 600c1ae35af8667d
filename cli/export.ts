import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { snakeCase } from '../compiler/c-export/c-text.ts';
import { loadBoard } from '../compiler/program/load.ts';
import { builtInNames, resolveBoard } from '../design/built-ins.ts';
import { deviceTree } from '../design/export/device-tree.ts';
import { EXPORT_FORMATS, type ExportFormat } from '../design/export/formats.ts';
import { registerHeader } from '../design/export/header.ts';
import { registerMap } from '../design/export/register-map.ts';
import { systemView } from '../design/export/svd.ts';
import type { BoardDescription } from '../hal/board.ts';
import { withFileErrors } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';
import { writeFileAtomically } from '../support/output-file.ts';
import { checkOutputs } from './outputs.ts';
import { note } from './terminal.ts';

export interface ExportChoices {
  readonly board?: string;
  readonly format?: readonly ExportFormat[];
  readonly release?: boolean;
  readonly output: string;
}

interface Subject {
  readonly path: string;
  readonly board: BoardDescription;
  /** An empty list means the whole board. */
  readonly parts: readonly string[];
}

export async function exportFiles(names: readonly string[], choices: ExportChoices): Promise<void> {
  const { output, release, format: formats = EXPORT_FORMATS } = choices;
  if (withFileErrors(output, 'written', () => statSync(output, { throwIfNoEntry: false }))?.isDirectory() === false) {
    throw new InputError('This is a file, and an export is a folder of them.', { place: output });
  }
  const { path, board, parts } = await findSubject(names, choices.board);
  const name = snakeCase(parts[0] ?? board.name);
  const wanted = parts.length > 0 ? parts : Object.keys(board.parts);
  const files: Record<string, string> = {};

  const map = await registerMap(board);
  const blocks = map.blocks.filter(({ part }) => wanted.includes(part));
  if (formats.includes('header')) files[`${name}_registers.h`] = registerHeader(name, board, wanted, blocks);
  if (formats.includes('svd') && blocks.length > 0) files[`${name}.svd`] = systemView(name, board, blocks);
  else if (formats.includes('svd')) note(`There is no SVD, since ${wanted.join(', ')} has no registers.`);
  if (formats.includes('dts')) files[`${name}.dts`] = deviceTree(board, wanted, map.ranges);
  if (formats.includes('c')) {
    // The TypeScript checker takes long to load, and the other formats need none of it.
    const { exportLibrary } = await import('../compiler/c-export/index.ts');
    const library = await exportLibrary({ board: path, name, parts, release });
    const { length } = library.leftOut;
    if (length > 0) note(`C cannot call ${length} of the drivers' methods: ${name}.h says which, and why.`);
    Object.assign(files, library.files);
  }

  withFileErrors(output, 'written', () => mkdirSync(output, { recursive: true }));
  const paths = Object.keys(files).map((file) => join(output, file));
  checkOutputs(paths, [path, choices.board ?? names[0]]);
  for (const [file, text] of Object.entries(files)) writeFileAtomically(join(output, file), text);
  note(`From board ${board.name}:\n${paths.map((file) => `  ${file}`).join('\n')}`);
}

async function findSubject(names: readonly string[], given: string | undefined): Promise<Subject> {
  const builtIn = builtInNames('board');
  const namesBoard = names.length > 0 && (builtIn.includes(names[0].trim().toLowerCase()) || /[./\\]/.test(names[0]));
  if (given === undefined && namesBoard) return findSubject(names.slice(1), names[0]);
  if (given === undefined && names.length === 0) {
    throw new InputError('Name a part or a board to export.', { hint: '`tsfw list` shows them.' });
  }
  for (const candidate of given === undefined ? builtIn : [given]) {
    const path = resolveBoard(candidate, { note });
    const board = await loadBoard(path);
    const parts = names.map((name) => partNamed(board, name, given !== undefined));
    if (!parts.includes(undefined)) return { path, board, parts: [...new Set(parts as string[])] };
    if (given === undefined) continue;
    throw new InputError(`Board ${board.name} has no part "${names[parts.indexOf(undefined)]}".`, {
      hint: `Its parts are ${Object.keys(board.parts).join(', ')}.`,
    });
  }
  throw new InputError(`No built-in board has a part of kind "${names.join('" and one of kind "')}".`, {
    hint: "`tsfw list` shows the kinds. For a part's own name, add --board.",
  });
}

/** A name such as `mac` means something only on a board that the user chose. */
function partNamed({ parts }: BoardDescription, given: string, isChosen: boolean): string | undefined {
  const isGiven = (name: string): boolean => name.toLowerCase() === given.trim().toLowerCase();
  const names = Object.keys(parts);
  return (isChosen ? names.find(isGiven) : undefined) ?? names.find((name) => isGiven(parts[name].kind));
}
