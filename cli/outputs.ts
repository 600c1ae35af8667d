import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../support/input-error.ts';
import { checkWritable, writeFileAtomically } from '../support/output-file.ts';

const STATS_VERSION = 1;

/** Writes the file of `--stats`, if one was asked for. */
export function writeStats(path: string | undefined, stats: object): void {
  if (path === undefined) return;
  writeFileAtomically(path, `${JSON.stringify({ version: STATS_VERSION, ...stats }, null, 2)}\n`);
}

/** Finds out before any work that each output can be written, and would destroy neither an input nor another output. */
export function checkOutputs(outputs: readonly (string | undefined)[], inputs: readonly string[]): void {
  const taken = new Set(inputs.map(identityOf));
  for (const path of outputs) {
    if (path === undefined) continue;
    if (path === '') throw new InputError('The name of an output file is empty.');
    checkWritable(path);
    const identity = identityOf(path);
    if (identity !== null && taken.has(identity)) {
      throw new InputError('This command already reads or writes this file.', {
        place: path,
        hint: 'Choose another name.',
      });
    }
    taken.add(identity);
  }
}

/** Gives the same result for every name of one file, and null for a device, which outputs may share. */
function identityOf(path: string): string | null {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return resolve(path);
  return stats.isFile() ? `${stats.dev}:${stats.ino}` : null;
}
