import { mkdtempSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A child process may still be writing into the folder, so removal is retried. */
const REMOVAL = { recursive: true, force: true, maxRetries: 3 };

const folders = new Set<string>();

function removeAll(): void {
  for (const folder of folders) rmSync(folder, REMOVAL);
}

function onSignal(signal: NodeJS.Signals): void {
  // A program with its own handler decides for itself whether to exit.
  if (process.listenerCount(signal) > 1) return;
  removeAll();
  listen('off');
  process.kill(process.pid, signal);
}

function listen(method: 'on' | 'off'): void {
  process[method]('exit', removeAll);
  for (const signal of SIGNALS) process[method](signal, onSignal);
}

/**
 * Gives `use` a new folder whose path starts with `prefix`. The folder is removed afterwards, or when a signal ends
 * the process. Signals are handled only while a folder exists, because a handler cannot interrupt synchronous code.
 */
export async function withTemporaryFolder<T>(
  use: (folder: string) => Promise<T>,
  prefix: string = join(tmpdir(), 'tsfw-'),
): Promise<T> {
  const folder = mkdtempSync(prefix);
  if (folders.size === 0) listen('on');
  folders.add(folder);
  try {
    return await use(folder);
  } finally {
    await rm(folder, REMOVAL);
    folders.delete(folder);
    if (folders.size === 0) listen('off');
  }
}
