// Compiles generated C, unless the same text has been compiled in the same way before.

import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { Cache } from '../../support/cache.ts';
import type { Gcc, ObjectFile } from './gcc.ts';
import { fingerprint } from './runtime-objects.ts';

/** Raise it when `Gcc.compile` or the form of an entry changes. */
const VERSION = 1;
const objects = new Cache('objects', 400);

/** The fingerprint covers only the run-time's headers, and a path or a flag could reach others. */
const OTHER_HEADERS = /^\s*#\s*include(?!\s*["<]\w+\.h[">])/m;

export async function compileText(
  gcc: Gcc,
  text: string,
  folder: string,
  flags: readonly string[],
): Promise<ObjectFile> {
  const isCacheable = flags.length === 0 && !OTHER_HEADERS.test(text);
  const key = JSON.stringify([VERSION, process.version, fingerprint(gcc), text]);
  const entry = isCacheable ? objects.read(key) : undefined;
  if (entry) {
    const { bytes, ...reports } = deserialize(entry);
    const path = join(folder, 'program.o');
    await writeFile(path, bytes);
    return { ...reports, path };
  }
  await writeFile(join(folder, 'program.c'), text);
  const object = await gcc.compile('program.c', folder, 'program', flags);
  if (isCacheable) objects.write(key, serialize({ ...object, bytes: await readFile(object.path) }));
  return object;
}
