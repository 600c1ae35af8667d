import { errorCode, withFileErrors } from '../support/files.ts';
import { writeAll } from '../support/output-file.ts';

export enum ExitStatus {
  Success = 0,
  /** A trap, a crash or a failed expectation. */
  Failure = 1,
  BadInput = 2,
  InternalError = 70,
}

/** Writes a command's result to standard output. */
export function print(data: Uint8Array | string): void {
  withFileErrors('standard output', 'written', () => writeAll(1, data));
}

/** Writes a line of progress or diagnosis to standard error. */
export function note(line: string): void {
  try {
    writeAll(2, `${line}\n`);
  } catch (error) {
    if (errorCode(error) !== 'EPIPE') throw error;
  }
}
