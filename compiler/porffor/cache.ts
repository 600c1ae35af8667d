import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheFolder } from '../../support/cache-folder.ts';
import { InputError } from '../../support/input-error.ts';

/** Of each kind. The least recently used go first. */
const MOST_FOLDERS = 64;

/** A folder of the user's cache, which `fill` makes unless it has done so for these `inputs`. It appears whole or not at all. */
export async function cached(kind: string, inputs: unknown, fill: (folder: string) => Promise<void>): Promise<string> {
  const parent = cacheFolder(kind);
  const folder = join(parent, createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 20));
  if (existsSync(folder)) {
    await utimes(folder, new Date(), new Date()).catch((): void => {});
    return folder;
  }
  const draft = await mkdir(parent, { recursive: true })
    .then((): Promise<string> => mkdtemp(`${folder}.`))
    .catch((): never => {
      const hint = 'Set XDG_CACHE_HOME to a folder that can.';
      throw new InputError('This cache cannot be written.', { place: parent, hint });
    });
  try {
    await fill(draft);
    // If another build got there first, its files are the same.
    await rename(draft, folder).catch((error: unknown): void => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  // Another build may be pruning too.
  await prune(parent).catch((): void => {});
  return folder;
}

async function prune(parent: string): Promise<void> {
  const paths = (await readdir(parent)).map((name) => join(parent, name));
  const aged = await Promise.all(paths.map(async (path) => ({ path, used: (await stat(path)).mtimeMs })));
  for (const { path } of aged.sort((a, b) => b.used - a.used).slice(MOST_FOLDERS)) await rm(path, { recursive: true });
}
