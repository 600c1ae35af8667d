import { type InterruptController, type i32, readCsr, withInterruptsOff, writeCsr } from 'tsfw/hal';
import { MASK, PENDING } from './registers.ts';

export class VexRiscvIntc implements InterruptController {
  start(): void {
    writeCsr(MASK.offset, 0);
  }

  enable(line: i32): void {
    this.change(line, 1);
  }

  disable(line: i32): void {
    this.change(line, 0);
  }

  /** The lowest line goes first. The core cannot count zeros, and designs use the lowest few lines. */
  claim(): i32 {
    let pending = readCsr(PENDING.offset);
    if (pending === 0) return -1;
    let line: i32 = 0;
    for (; (pending & 1) === 0; pending >>>= 1) line++;
    return line;
  }

  /** The handler has quieted the part, and the core latches nothing. */
  complete(): void {}

  private change(line: i32, enable: i32): void {
    withInterruptsOff(() => writeCsr(MASK.offset, ((readCsr(MASK.offset) & ~(1 << line)) | (enable << line)) >>> 0));
  }
}
