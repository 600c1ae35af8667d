// The start-up code and helpers, compiled once for each compiler and set of flags and kept in the user's cache.

import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { cacheFolder } from '../../support/cache-folder.ts';
import { type Gcc, type ObjectFile, RUNTIME, readObject } from './gcc.ts';

/** Or GCC would turn the loop of `memset` into a call of `memset`. */
const RUNTIME_FLAGS = ['-ffreestanding', '-fno-tree-loop-distribute-patterns', '-Wall', '-Wextra'];

function filesIn(folders: readonly string[], pattern: RegExp): string[] {
  return folders.flatMap((folder: string): string[] =>
    readdirSync(folder)
      .filter((name: string): boolean => pattern.test(name))
      .sort()
      .map((name: string): string => join(folder, name)),
  );
}

/** Stands for the compiler, its flags, and the run-time's sources and headers. */
export function fingerprint(gcc: Gcc): string {
  const hash = createHash('sha256');
  hash.update(JSON.stringify([gcc.path, statSync(gcc.path).mtimeMs, gcc.flags, RUNTIME_FLAGS]));
  for (const file of filesIn([gcc.target.folder, RUNTIME, join(RUNTIME, 'include')], /\.[chS]$/)) {
    hash.update(file).update(readFileSync(file));
  }
  return hash.digest('hex').slice(0, 20);
}

/** `scratch` serves when the cache cannot be written. */
export async function runtimeObjects(gcc: Gcc, scratch: string): Promise<ObjectFile[]> {
  const sources = filesIn([gcc.target.folder, RUNTIME], /\.[cS]$/);
  const compileInto = (folder: string): Promise<ObjectFile[]> =>
    Promise.all(sources.map((source: string) => gcc.compile(source, folder, basename(source), RUNTIME_FLAGS)));

  const cached = cacheFolder('runtime', fingerprint(gcc));
  if (!existsSync(cached)) {
    const draft = await mkdir(dirname(cached), { recursive: true })
      .then((): Promise<string> => mkdtemp(`${cached}.`))
      .catch((): null => null);
    if (draft === null) return compileInto(scratch);
    try {
      await compileInto(draft);
      // The folder appears whole or not at all. If another build got there first, its objects are the same.
      await rename(draft, cached).catch((error: unknown): void => {
        if (!existsSync(cached)) throw error;
      });
    } finally {
      await rm(draft, { recursive: true, force: true, maxRetries: 3 });
    }
  }
  return Promise.all(sources.map((source: string) => readObject(cached, basename(source))));
}
