// Connects the board's console to standard input and output. It is all synchronous, because firmware that runs as
// source never returns to the event loop.

import { spawnSync } from 'node:child_process';
import { readFileSync, readSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { SerialLine } from '../../emulator/wires/serial.ts';
import { sleep } from '../../support/duration.ts';
import { errorCode } from '../../support/files.ts';
import { print } from '../terminal.ts';

const STDIN = 0;
const CHUNK_BYTES = 4096;
const NEWLINE = 0x0a;
/** Waiting for a pipe makes a run repeatable. The wait is limited, because the writer may never close the pipe. */
const PIPE_TIMEOUT_MS = 500;
const POLL_MS = 2;

export class ConsoleOutput {
  /** The reader of standard output has closed it. */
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
      print(bytes);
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
  private timeoutMs = this.isTerminal ? 0 : PIPE_TIMEOUT_MS;
  private nextPollMs = 0;

  constructor() {
    // Unlike raw mode, this lets Ctrl-C raise a signal.
    if (this.isTerminal) spawnSync('stty', ['-icanon', '-echo'], { stdio: ['inherit', 'ignore', 'ignore'] });
    // Making the stream puts the descriptor in non-blocking mode, which starting a child would undo. Node restores
    // both settings when it exits.
    if (this.isOpen) process.stdin.pause();
  }

  /** Returns the input that has arrived since the last call, if any. */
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
      if (!this.isOpen || performance.now() - startMs >= this.timeoutMs) break;
      sleep(POLL_MS);
    }
    this.timeoutMs = 0;
    this.nextPollMs = performance.now() + POLL_MS;
    return null;
  }
}

function isInForeground(): boolean {
  try {
    // proc_pid_stat(5): the command's name is followed by state, ppid, pgrp, session, tty_nr and tpgid.
    const [, , group, , , terminalGroup] = readFileSync('/proc/self/stat', 'latin1').replace(/.*\) /s, '').split(' ');
    return group === terminalGroup;
  } catch {
    return true;
  }
}
