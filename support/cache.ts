// Keeps expensive results in the user's cache folder. A missing, damaged or read-only cache only costs time.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from './cache-folder.ts';
import { writeFileAtomically } from './output-file.ts';

const DIGEST_BYTES = 32;

function digestOf(data: Uint8Array | string): Buffer {
  return createHash('sha256').update(data).digest();
}

/** A key must hold all that its result depends on. Any number of processes may share a cache. */
export class Cache {
  constructor(
    private readonly name: string,
    /** The oldest entries are removed when there are more than this. */
    private readonly capacity: number,
    private readonly files: typeof fs = fs,
  ) {}

  read(key: string): Buffer | undefined {
    try {
      const entry = this.files.readFileSync(this.pathOf(key));
      const data = entry.subarray(DIGEST_BYTES);
      return digestOf(data).equals(entry.subarray(0, DIGEST_BYTES)) ? data : undefined;
    } catch {
      return undefined;
    }
  }

  write(key: string, data: Uint8Array): void {
    try {
      this.files.mkdirSync(cacheFolder(this.name), { recursive: true });
      this.makeRoom();
      writeFileAtomically(this.pathOf(key), Buffer.concat([digestOf(data), data]), this.files);
    } catch {
      // The result will be made again.
    }
  }

  private pathOf(key: string): string {
    return cacheFolder(this.name, digestOf(key).toString('hex'));
  }

  /** Halves a full cache, so that most writes need not look at any dates. */
  private makeRoom(): void {
    const { files, capacity } = this;
    const folder = cacheFolder(this.name);
    const paths = files.readdirSync(folder).map((name) => join(folder, name));
    if (paths.length < capacity) return;
    const dated = paths.map((path) => ({ path, ms: files.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }));
    for (const { path } of dated.sort((a, b) => b.ms - a.ms).slice(capacity / 2)) files.rmSync(path, { force: true });
  }
}
