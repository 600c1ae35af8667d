// An app and a board file to an image.

import { statSync } from 'node:fs';
import type { CpuName } from '../hal/board.ts';
import { InputError } from '../support/input-error.ts';
import { type Image, linkC } from './image/link.ts';

export { type Image, type LinkOptions, linkC } from './image/link.ts';
export { formatUsage, type Usage } from './image/usage.ts';

export interface BuildOptions {
  /** The absolute path of a `.ts` or `.c` file. */
  readonly app: string;
  /** The absolute path of a board file. */
  readonly board: string;
  readonly cpu?: CpuName;
  readonly release?: boolean;
  /** What the HAL's `configuration()` returns. */
  readonly configuration?: unknown;
}

export async function buildImage(options: BuildOptions): Promise<Image> {
  const { app, cpu } = options;
  if (!statSync(app, { throwIfNoEntry: false })?.isFile())
    throw new InputError('There is no such file.', { place: app });
  // Both imports are late because the TypeScript checker takes long to load, and C needs none of it.
  if (/\.c$/i.test(app)) {
    const { loadBoard } = await import('./program/load.ts');
    return linkC({ sources: [app], board: await loadBoard(options.board), cpu, extraFlags: ['-xc'] });
  }
  const { translate } = await import('./translate.ts');
  const { c, board } = await translate(options);
  return linkC({ text: c, board, cpu });
}
