import fs from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { InputError } from './input-error.ts';

/** Node's `fs`, or memfs in a test. */
export type FileSystem = Pick<
  typeof fs,
  | 'accessSync'
  | 'closeSync'
  | 'fchmodSync'
  | 'fstatSync'
  | 'openSync'
  | 'readSync'
  | 'readdirSync'
  | 'realpathSync'
  | 'renameSync'
  | 'statSync'
  | 'unlinkSync'
  | 'writeSync'
>;

export interface ReadOptions {
  /** Defaults to 16 MiB. */
  readonly maxBytes?: number;
  readonly fs?: FileSystem;
}

const MIB = 1024 * 1024;
const DEFAULT_MAX_BYTES = 16 * MIB;
const CHUNK_BYTES = 64 * 1024;

const CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its links form a loop',
  ENAMETOOLONG: 'its name is too long',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of its path is not a folder',
  EPERM: 'permission is denied',
  EROFS: 'its file system is read-only',
};

/** The system's name for an error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null)?.code;
}

/** Runs `action`, and turns a system error into an `InputError` that names the file. */
export function withFileErrors<T>(path: string, verb: 'read' | 'written', action: () => T): T {
  try {
    return action();
  } catch (error) {
    const code = errorCode(error);
    if (code === undefined || code === 'EPIPE') throw error;
    const missing = verb === 'read' ? 'there is no such file' : 'its folder does not exist';
    const cause = code === 'ENOENT' ? missing : (CAUSES[code] ?? (error as Error).message);
    throw new InputError(`This file cannot be ${verb}: ${cause}.`, { place: path });
  }
}

/** Reads a user's file, pipe or device to its end, and gives up as soon as it is too long. */
export function readBinaryFile(path: string, options: ReadOptions = {}): Buffer {
  const { maxBytes = DEFAULT_MAX_BYTES, fs: files = fs } = options;
  return withFileErrors(path, 'read', () => {
    const fd = files.openSync(path, 'r');
    try {
      if (files.fstatSync(fd).isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
      const chunks: Buffer[] = [];
      for (let total = 0; total <= maxBytes; ) {
        const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
        const length = files.readSync(fd, chunk, 0, CHUNK_BYTES, null);
        if (length === 0) return Buffer.concat(chunks);
        chunks.push(chunk.subarray(0, length));
        total += length;
      }
      const limit = maxBytes % MIB === 0 ? `${maxBytes / MIB} MiB` : `${maxBytes} bytes`;
      throw new InputError(`This file is larger than the limit of ${limit}.`, { place: path });
    } finally {
      files.closeSync(fd);
    }
  });
}

/** The absolute path of an executable in one of the folders of `searchPath`. */
export function findProgram(name: string, searchPath: string = process.env.PATH ?? ''): string | undefined {
  return searchPath
    .split(delimiter)
    .filter((folder: string): boolean => folder !== '')
    .map((folder: string): string => resolve(folder, name))
    .find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}
