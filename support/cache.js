// Keeps expensive results in the user's cache folder. A missing, damaged or read-only cache only costs time.
// It is JavaScript because load.js needs it before any TypeScript can run.

import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from './cache-folder.js';

const DIGEST_BYTES = 32;

/** @type {(data: Uint8Array | string) => Buffer} */
function digestOf(data) {
  return createHash('sha256').update(data).digest();
}

/**
 * A text that changes when any of the files or folders does. npm gives all files one time of modification, so this uses
 * the inode's time. If one has changed since reading began at `readMs`, which version was read is unknown, and the
 * stamp matches no other.
 * @type {(paths: readonly string[], readMs?: number) => string}
 */
export function stampOf(paths, readMs = Number.POSITIVE_INFINITY) {
  const files = paths.map((path) => fs.statSync(path, { throwIfNoEntry: false }));
  if (files.some((file) => file && file.ctimeMs >= readMs)) return randomUUID();
  return digestOf(files.map((file) => `${file?.ino} ${file?.size} ${file?.ctimeMs}`).join()).toString('hex');
}

/** A key must hold all that its result depends on. Any number of processes may share a cache. */
export class Cache {
  /**
   * @param {string} name
   * @param {number} capacity The oldest entries are removed when there are more than this.
   */
  constructor(name, capacity, files = fs) {
    this.name = name;
    this.capacity = capacity;
    this.files = files;
  }

  /** @type {(key: string) => Buffer | undefined} */
  read(key) {
    try {
      const entry = this.files.readFileSync(this.#pathOf(key));
      const data = entry.subarray(DIGEST_BYTES);
      return digestOf(data).equals(entry.subarray(0, DIGEST_BYTES)) ? data : undefined;
    } catch {
      return undefined;
    }
  }

  /** @type {(key: string, data: Uint8Array) => void} */
  write(key, data) {
    try {
      this.files.mkdirSync(cacheFolder(this.name), { recursive: true });
      this.#makeRoom();
      // A reader that comes too early finds that the digest does not match.
      this.files.writeFileSync(this.#pathOf(key), Buffer.concat([digestOf(data), data]));
    } catch {
      // The result will be made again.
    }
  }

  /** @type {(key: string) => string} */
  #pathOf(key) {
    return cacheFolder(this.name, digestOf(key).toString('hex'));
  }

  /** Halves a full cache, so that most writes need not look at any dates. */
  #makeRoom() {
    const { files, capacity } = this;
    const folder = cacheFolder(this.name);
    const paths = files.readdirSync(folder).map((name) => join(folder, name));
    if (paths.length < capacity) return;
    const dated = paths.map((path) => ({ path, ms: files.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }));
    for (const { path } of dated.sort((a, b) => b.ms - a.ms).slice(capacity / 2)) files.rmSync(path, { force: true });
  }
}
