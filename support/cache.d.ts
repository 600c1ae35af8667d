// A user's type checker reads no JavaScript in node_modules, so these are the types of cache.js.

import type fs from 'node:fs';

export function stampOf(paths: readonly string[], readMs?: number): string;

export class Cache {
  constructor(name: string, capacity: number, files?: typeof fs);
  read(key: string): Buffer | undefined;
  write(key: string, data: Uint8Array): void;
}
