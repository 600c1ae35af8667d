import fs from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { type FileSystem, withFileErrors } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';
import { builtInNames, FOLDERS, ROOT } from './built-in-names.ts';
import { importDesign, isDesign } from './import.ts';

export { builtInNames, ROOT };

export interface ResolveOptions {
  /** What a relative path starts from; by default, the working folder. */
  readonly from?: string;
  readonly fs?: FileSystem;
  /** Hears what is found in a design, and what is left out or assumed. */
  readonly note?: (line: string) => void;
}

/** The absolute path of a built-in app, or of the user's file. */
export function resolveApp(nameOrPath: string, options: ResolveOptions = {}): string {
  return resolveFile('app', nameOrPath, options);
}

/** The absolute path of a built-in board, of the user's board file, or of one made from the user's design. */
export function resolveBoard(nameOrPath: string, options: ResolveOptions = {}): string {
  const path = resolveFile('board', nameOrPath, options);
  if (isDesign(path)) return importDesign(path, nameOrPath, options.note);
  if (extname(path) !== '.ts') {
    throw new InputError('This is neither a board file nor a design.', {
      place: nameOrPath,
      hint: "Name a .ts file, Vivado's .xsa or .hwh, a device tree's top .dts or its .dtb, or LiteX's csr.json.",
    });
  }
  return path;
}

function resolveFile(kind: keyof typeof FOLDERS, given: string, options: ResolveOptions): string {
  const { from = '.', fs: files = fs } = options;
  const names = builtInNames(kind, files);
  const name = given.trim().toLowerCase();
  if (names.includes(name)) return join(FOLDERS[kind], `${name}.ts`);

  const path = resolve(from, given);
  const isName = !/[./\\]/.test(given);
  const found = withFileErrors(given, 'read', () => files.statSync(path, { throwIfNoEntry: !isName }));
  if (found?.isFile()) return path;
  const hint = `The built-in ${kind}s are ${names.join(', ')}. Name one, or give the path of a file.`;
  if (isName) throw new InputError(`There is no ${kind} "${given}".`, { hint });
  throw new InputError(`This is ${found?.isDirectory() ? 'a folder, ' : ''}not a file.`, { place: given, hint });
}
