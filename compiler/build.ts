// An app and a board file to an image.

import { basename, dirname, sep } from 'node:path';
import type { CpuName } from '../hal/board.ts';
import { readBinaryFile } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';
import { decodeText } from '../support/text-file.ts';
import { withCache } from './image/layout.ts';
import { type Image, type LinkOptions, linkC } from './image/link.ts';
import { measureTasks } from './image/usage.ts';
import { loadBoard } from './program/load.ts';
import { translateOrRecall } from './program/translations.ts';
import { asColdCode } from './program/warm-up.ts';

export { type Image, type LinkOptions, linkC } from './image/link.ts';
export { formatUsage, type Usage } from './image/usage.ts';

export interface BuildOptions {
  /** The absolute path of a `.ts` or `.c` file. */
  readonly app: string;
  /** The absolute path of a board file. */
  readonly board: string;
  readonly cpu?: CpuName;
  readonly release?: boolean;
  /** `porffor` compiles the app as a script, on top of the static modules that it uses. */
  readonly engine?: 'static' | 'porffor';
  /** Does not optimise. */
  readonly debug?: boolean;
  /** The absolute paths of further C files, for a C app. */
  readonly link?: readonly string[];
  /** Builds for the board with its DMA memory cached. */
  readonly cached?: boolean;
  /** What the HAL's `configuration()` returns. */
  readonly configuration?: unknown;
  /** The files that it came from, for messages. */
  readonly configurationPlace?: string;
}

/** A trace names the line that called a hook, which a jump would hide. */
const LINKED_FLAGS = ['-fno-optimize-sibling-calls'];

export async function buildImage(options: BuildOptions): Promise<Image> {
  const { app, cpu, cached, link = [] } = options;
  const flags = [...(options.debug ? ['-O0'] : []), ...(link.length > 0 ? LINKED_FLAGS : [])];
  if (/\.c$/i.test(app)) {
    const { sources = [], text, extraFlags = [] } = cInput(app);
    const board = withCache(await loadBoard(options.board), cached);
    return linkC({ sources: [...sources, ...link], text, extraFlags: [...extraFlags, ...flags], board, cpu });
  }
  const unreadable = [app, options.board].find((path) => sep !== '\\' && path.includes('\\'));
  if (unreadable) {
    const hint = 'Rename the file or folder that has one.';
    throw new InputError('The type checker cannot read a path with a backslash in it.', { place: unreadable, hint });
  }
  // The TypeScript checker takes long to load, and C needs none of it.
  if (options.engine === 'porffor') {
    const { buildScript } = await import('./porffor/build.ts');
    return asColdCode(() => buildScript(options));
  }
  const { c, board, tasks } = await translateOrRecall(options);
  const image = await linkC({ text: c, board: withCache(board, cached), cpu, extraFlags: flags });
  return tasks.length === 0 ? image : { ...image, usage: { ...image.usage, tasks: measureTasks(tasks, image.elf) } };
}

/** GCC reads every encoding but UTF-16, which shows in its zero bytes. */
function cInput(path: string): Pick<LinkOptions, 'sources' | 'text' | 'extraFlags'> {
  const bytes = readBinaryFile(path);
  if (!bytes.includes(0)) return { sources: [path], extraFlags: ['-xc'] };
  return {
    text: `#line 1 ${JSON.stringify(basename(path))}\n${decodeText(bytes, path)}`,
    extraFlags: ['-iquote', dirname(path), `-ffile-prefix-map=${dirname(path)}/=`],
  };
}
