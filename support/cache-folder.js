import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join } from 'node:path';

/** The folder of the cache for board files that are made from users' designs. Each lies in a folder of its own there. */
export const IMPORTED_BOARDS = 'imported-boards';

/** @type {(boardFile: string) => boolean} */
export function isImported(boardFile) {
  return basename(dirname(dirname(boardFile))) === IMPORTED_BOARDS;
}

/**
 * A path inside tsfw's folder of the user's cache. The XDG specification says to ignore a relative setting.
 * @type {(...names: string[]) => string}
 */
export function cacheFolder(...names) {
  const chosen = process.env.XDG_CACHE_HOME;
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), '.cache'), 'tsfw', ...names);
}
