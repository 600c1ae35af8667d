import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { sleep } from './duration.ts';
import { errorCode, type FileSystem, withFileErrors } from './files.ts';

const STANDARD_STREAMS: Readonly<Record<string, number>> = { '/dev/stdout': 1, '/dev/stderr': 2 };

/** Writes all of `data`, waiting for a slow reader. Unlike a stream, it needs no event loop and buffers nothing. */
export function writeAll(fd: number, data: Uint8Array | string, files: FileSystem = fs): void {
  const bytes = typeof data === 'string' ? Buffer.from(data) : data;
  for (let written = 0; written < bytes.length; ) {
    try {
      written += files.writeSync(fd, bytes, written, bytes.length - written);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      sleep(1);
    }
  }
}

/**
 * A file that replaces the old one only when it is committed. Writing may continue after that, as it does for a
 * capture. Devices and pipes cannot be replaced, so they are written directly.
 */
export class OutputFile {
  private readonly fd: number;
  private pending: { readonly temporary: string; readonly target: string } | null = null;

  constructor(
    readonly path: string,
    private readonly files: FileSystem = fs,
  ) {
    this.fd = STANDARD_STREAMS[path] ?? this.guard(() => this.open());
  }

  write(data: Uint8Array | string): void {
    this.guard(() => writeAll(this.fd, data, this.files));
  }

  commit(): void {
    const { pending } = this;
    if (pending) this.guard(() => this.files.renameSync(pending.temporary, pending.target));
    this.pending = null;
  }

  /** Throws away a file that was not committed. */
  close(): void {
    if (!(this.path in STANDARD_STREAMS)) this.files.closeSync(this.fd);
    if (this.pending) this.files.unlinkSync(this.pending.temporary);
  }

  private open(): number {
    const { files, path } = this;
    const existing = files.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || path.endsWith('/')) throw Object.assign(new Error(), { code: 'EISDIR' });
    if (existing && !existing.isFile()) return files.openSync(path, 'w');
    if (existing) files.accessSync(path, fs.constants.W_OK);
    const target = existing ? files.realpathSync(path) : path;
    const temporary = join(dirname(target), `.${basename(target).slice(0, 64)}.${process.pid}.tmp`);
    const fd = files.openSync(temporary, 'w');
    this.pending = { temporary, target };
    if (existing) files.fchmodSync(fd, existing.mode & 0o777);
    return fd;
  }

  private guard<T>(action: () => T): T {
    return withFileErrors(this.path, 'written', action);
  }
}

/** Afterwards the file holds either all of `data` or what it held before. */
export function writeFileAtomically(path: string, data: Uint8Array | string, files: FileSystem = fs): void {
  const file = new OutputFile(path, files);
  try {
    file.write(data);
    file.commit();
  } finally {
    file.close();
  }
}

/** Throws if the file could not be written, so that long work can fail early. It changes nothing. */
export function checkWritable(path: string, files: FileSystem = fs): void {
  const existing = withFileErrors(path, 'written', () => files.statSync(path, { throwIfNoEntry: false }));
  // Opening a pipe and closing it again would end its reader.
  if (!existing?.isFIFO()) new OutputFile(path, files).close();
}

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A child process may still be writing into the folder, so removal is retried. */
const REMOVAL = { recursive: true, force: true, maxRetries: 3 };

const folders = new Set<string>();

function removeAll(): void {
  for (const folder of folders) fs.rmSync(folder, REMOVAL);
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
  const folder = fs.mkdtempSync(prefix);
  if (folders.size === 0) listen('on');
  folders.add(folder);
  try {
    return await use(folder);
  } finally {
    await fs.promises.rm(folder, REMOVAL);
    folders.delete(folder);
    if (folders.size === 0) listen('off');
  }
}
