// The board's console on standard input and output. Source never returns to the event loop, so nothing here needs it.

import { spawnSync } from 'node:child_process';
import { readFileSync, readSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { SerialLine } from '../../emulator/wires/serial.ts';
import { errorCode, withFileErrors } from '../../support/files.ts';
import { writeAll } from '../../support/output-file.ts';
import { sleep } from '../../support/sleep.ts';

const STDIN = 0;
const STDOUT = 1;
const CHUNK_BYTES = 4096;
const NEWLINE = 0x0a;
/** A pipe is waited for, so that a run repeats exactly, unless it stays silent this long: its writer may never close it. */
const PIPE_PATIENCE_MS = 500;
const POLL_MS = 2;

export class ConsoleOutput {
  /** Whoever read standard output has gone. */
  isClosed = false;
  private pending: number[] = [];

  constructor(line: SerialLine) {
    line.listen((byte) => {
      if (this.pending.push(byte) >= CHUNK_BYTES || byte === NEWLINE) this.flush();
    });
  }

  flush(): void {
    if (this.pending.length === 0) return;
    const bytes = Uint8Array.from(this.pending);
    this.pending = [];
    try {
      withFileErrors('standard output', 'written', () => writeAll(STDOUT, bytes));
    } catch (error) {
      if (errorCode(error) !== 'EPIPE') throw error;
      this.isClosed = true;
    }
  }
}

export class ConsoleInput {
  readonly isTerminal = isatty(STDIN) && isInForeground();
  /** A job in the background leaves the terminal alone: touching it would get the job stopped. */
  isOpen = this.isTerminal || !isatty(STDIN);
  private patienceMs = this.isTerminal ? 0 : PIPE_PATIENCE_MS;
  private nextPollMs = 0;

  constructor() {
    // Unlike raw mode, this leaves Ctrl-C a signal.
    if (this.isTerminal) spawnSync('stty', ['-icanon', '-echo'], { stdio: ['inherit', 'ignore', 'ignore'] });
    // Making the stream puts the descriptor in non-blocking mode, which starting a child would undo. Node restores
    // both settings when it exits.
    if (this.isOpen) process.stdin.pause();
  }

  /** What has come since the last call, if anything. */
  read(): Uint8Array | null {
    const startMs = performance.now();
    if (!this.isOpen || startMs < this.nextPollMs) return null;
    const buffer = new Uint8Array(CHUNK_BYTES);
    for (;;) {
      try {
        const length = readSync(STDIN, buffer);
        this.isOpen = length > 0;
        return buffer.subarray(0, length);
      } catch (error) {
        this.isOpen = errorCode(error) === 'EAGAIN';
      }
      if (!this.isOpen || performance.now() - startMs >= this.patienceMs) break;
      sleep(POLL_MS);
    }
    this.patienceMs = 0;
    this.nextPollMs = performance.now() + POLL_MS;
    return null;
  }
}

function isInForeground(): boolean {
  try {
    // proc_pid_stat(5): after the command's name come its state, parent, group, session, terminal and that one's group.
    const [, , group, , , terminalGroup] = readFileSync('/proc/self/stat', 'latin1').replace(/.*\) /s, '').split(' ');
    return group === terminalGroup;
  } catch {
    return true;
  }
}
