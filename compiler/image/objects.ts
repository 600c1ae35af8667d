// Compiles the run-time's sources and the generated C, unless the user's cache already holds their objects.

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { Cache } from '../../support/cache.js';
import { packagePath } from '../program/paths.ts';
import { type Gcc, type ObjectFile, RUNTIME } from './gcc.ts';

/** Raise it when `Gcc.compile` or the form of an entry changes. */
const VERSION = 3;
const cache = new Cache('objects', 1500);

/** The fingerprint covers only the run-time's headers, and a path or a flag could reach others. */
const OTHER_HEADERS = /^\s*#\s*include(?!\s*["<]\w+\.h[">])/m;
/** Without the second flag, GCC would turn the loop of `memset` into a call of `memset`. */
const RUNTIME_FLAGS = ['-ffreestanding', '-fno-tree-loop-distribute-patterns', '-Wall', '-Wextra'];

function filesIn(folders: readonly string[], pattern: RegExp): string[] {
  return folders.flatMap((folder: string): string[] =>
    readdirSync(folder)
      .filter((name: string): boolean => pattern.test(name))
      .sort()
      .map((name: string): string => join(folder, name)),
  );
}

/** Identifies the compiler, its flags, and the run-time's sources and headers, wherever tsfw is installed. */
function fingerprint(gcc: Gcc): string {
  const files = filesIn([gcc.target.folder, RUNTIME, join(RUNTIME, 'include')], /\.[chS]$/);
  const names = [...gcc.flags, ...RUNTIME_FLAGS, ...files].map((name) => name.replace(packagePath('./'), ''));
  const hash = createHash('sha256').update(JSON.stringify([gcc.path, statSync(gcc.path).mtimeMs, names]));
  for (const file of files) hash.update(readFileSync(file));
  return hash.digest('hex').slice(0, 20);
}

/** Puts objects into `folder`: those that the cache holds for `inputs`, or else those that `compile` makes. */
async function cached(inputs: unknown, folder: string, compile: () => Promise<ObjectFile[]>): Promise<ObjectFile[]> {
  const key = JSON.stringify([VERSION, process.version, inputs]);
  const entry = cache.read(key);
  if (!entry) {
    const objects = await compile();
    cache.write(key, serialize(objects.map((object) => ({ ...object, bytes: readFileSync(object.path) }))));
    return objects;
  }
  return deserialize(entry).map(({ bytes, ...object }: ObjectFile & { bytes: Uint8Array }): ObjectFile => {
    const path = join(folder, basename(object.path));
    writeFileSync(path, bytes);
    return { ...object, path };
  });
}

/** Compiles the start-up code and the helpers. */
export async function runtimeObjects(gcc: Gcc, folder: string): Promise<ObjectFile[]> {
  const sources = filesIn([gcc.target.folder, RUNTIME], /\.[cS]$/);
  const objects = await cached([fingerprint(gcc)], folder, () =>
    Promise.all(sources.map((source) => gcc.compile(source, folder, basename(source), RUNTIME_FLAGS))),
  );
  // Warnings about the run-time are not the user's to fix.
  return objects.map((object) => ({ ...object, warnings: '' }));
}

export async function compileText(
  gcc: Gcc,
  text: string,
  folder: string,
  flags: readonly string[],
): Promise<ObjectFile> {
  const compile = async (): Promise<ObjectFile[]> => {
    writeFileSync(join(folder, 'program.c'), text);
    return [await gcc.compile('program.c', folder, 'program', flags)];
  };
  const isCacheable = flags.every((flag) => /^-[Ofm][\w-]+$/.test(flag)) && !OTHER_HEADERS.test(text);
  const [object] = await (isCacheable ? cached([fingerprint(gcc), flags, text], folder, compile) : compile());
  return object;
}
