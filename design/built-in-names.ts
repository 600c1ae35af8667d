// The help of every command lists these, so this file imports none of the readers.

import fs from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { FileSystem } from '../support/files.ts';

/** The package's own folder. */
export const ROOT = fileURLToPath(new URL('..', import.meta.url));

export const FOLDERS = { app: join(ROOT, 'firmware/apps'), board: join(ROOT, 'boards') };

/** The names of the apps or boards that come with tsfw. */
export function builtInNames(kind: keyof typeof FOLDERS, files: FileSystem = fs): string[] {
  const names = files.readdirSync(FOLDERS[kind]).filter((name) => name.endsWith('.ts'));
  return names.map((name) => name.slice(0, -'.ts'.length)).sort();
}
