import { existsSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE_ROOT = fileURLToPath(new URL('../..', import.meta.url));

export function packagePath(name: string): string {
  return join(PACKAGE_ROOT, name);
}

export function isInPackage(path: string, ...folders: string[]): boolean {
  return folders.some((folder) => path.startsWith(packagePath(folder) + sep));
}

/** The imports that mean the same wherever the importing file is. */
export function aliases(boardPath: string): Record<string, string> {
  return { 'tsfw/hal': packagePath('hal/index.ts'), 'tsfw/board': boardPath };
}

/** What an image calls a source file. It is the same on every machine, so builds are repeatable. */
export function nameInImage(path: string, appPath: string): string {
  const ours = relative(PACKAGE_ROOT, path);
  const isOurs = !ours.startsWith('..') && !isAbsolute(ours);
  return (isOurs ? ours : relative(dirname(appPath), path)).replaceAll(sep, '/');
}

/** The bundler follows symbolic links, so the checker must see the same paths. A missing file is left for its reader to report. */
export function realPaths<Options extends { readonly app: string; readonly board: string }>(options: Options): Options {
  const real = (path: string): string => (existsSync(path) ? realpathSync(path) : path);
  return { ...options, app: real(options.app), board: real(options.board) };
}
