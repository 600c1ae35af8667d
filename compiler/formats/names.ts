// This file is loaded for every command, so it imports nothing heavy.

import { extname } from 'node:path';

export const FORMATS = ['elf', 'bin', 'hex', 'srec', 'mem', 'coe', 'fbi'] as const;

export type Format = (typeof FORMATS)[number];

/** The widths of a word of `mem` and `coe`. */
export const WORD_BITS = [8, 16, 32, 64, 128];

const OTHER_EXTENSIONS: Readonly<Record<string, Format>> = {
  '.ihex': 'hex',
  '.mot': 'srec',
  '.s19': 'srec',
  '.s28': 'srec',
  '.s37': 'srec',
  '.vmem': 'mem',
};

export function formatOfName(path: string): Format | undefined {
  const extension = extname(path).toLowerCase();
  return FORMATS.find((format) => `.${format}` === extension) ?? OTHER_EXTENSIONS[extension];
}

/** Where a format without addresses keeps a memory other than the code's: `app.bin` has `app.local.bin` beside it. */
export function companionOf(path: string, memory: string): string {
  const extension = extname(path);
  return `${path.slice(0, path.length - extension.length)}.${memory.replace(/[^\w-]/g, '_')}${extension}`;
}
