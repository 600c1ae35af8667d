import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** A real folder, for what another process must read. It goes when this one ends. */
export const SCRATCH = mkdtempSync(join(tmpdir(), 'tsfw-test-'));
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }));

/** The path of a file in that folder, written first if `contents` are given. */
export function scratchFile(name, contents) {
  const path = join(SCRATCH, name);
  mkdirSync(dirname(path), { recursive: true });
  if (contents !== undefined) writeFileSync(path, contents);
  return path;
}
