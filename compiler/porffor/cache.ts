import { createHash } from 'node:crypto';
import { constants, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { access, mkdir, readdir, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheFolder } from '../../support/cache-folder.js';
import { InputError } from '../../support/input-error.ts';
import { withTemporaryFolder } from '../../support/output-file.ts';

/** The limit for each kind. The least recently used go first. */
const MAX_FOLDERS = 64;
const DIGEST_FILE = '.digest';

/** Returns a folder of the user's cache, which `fill` makes unless an intact one exists for these `inputs`. */
export async function cached(kind: string, inputs: unknown, fill: (folder: string) => Promise<void>): Promise<string> {
  const parent = cacheFolder(kind);
  const folder = join(parent, createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 20));
  if (isIntact(folder)) {
    await utimes(folder, new Date(), new Date()).catch((): void => {});
    return folder;
  }
  await mkdir(parent, { recursive: true })
    .then((): Promise<void> => access(parent, constants.W_OK))
    .catch((): never => {
      const hint = 'Set XDG_CACHE_HOME to a folder that can.';
      throw new InputError('This cache cannot be written.', { place: parent, hint });
    });
  await withTemporaryFolder(async (draft) => {
    await fill(draft);
    await writeFile(join(draft, DIGEST_FILE), digestOf(draft));
    // A damaged one is moved away whole, as another build may be replacing it too.
    if (existsSync(folder) && !isIntact(folder)) {
      await rename(folder, `${draft}.damaged`).catch((): void => {});
      await rm(`${draft}.damaged`, { recursive: true, force: true });
    }
    // The folder appears whole or not at all. If another build got there first, its files are the same.
    await rename(draft, folder).catch((error: unknown): void => {
      if (!existsSync(folder)) throw error;
    });
  }, `${folder}.`);
  // Another build may be pruning too.
  await prune(parent).catch((): void => {});
  return folder;
}

function digestOf(folder: string): string {
  const hash = createHash('sha256');
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()) {
    const path = join(folder, name);
    if (name !== DIGEST_FILE && statSync(path).isFile()) hash.update(name).update(readFileSync(path));
  }
  return hash.digest('hex');
}

function isIntact(folder: string): boolean {
  try {
    return readFileSync(join(folder, DIGEST_FILE), 'utf8') === digestOf(folder);
  } catch {
    return false;
  }
}

async function prune(parent: string): Promise<void> {
  const paths = (await readdir(parent)).map((name) => join(parent, name));
  const aged = await Promise.all(paths.map(async (path) => ({ path, used: (await stat(path)).mtimeMs })));
  for (const { path } of aged.sort((a, b) => b.used - a.used).slice(MAX_FOLDERS)) await rm(path, { recursive: true });
}
