import { type i32, RegisterBlock, type Word } from 'tsfw/hal';
import { RADICAND, ROOT, type SqrtDescription, STATUS } from './registers.ts';

/** A root takes at most 17 cycles. */
const TIMEOUT_US = 20;

export class SquareRoot {
  private readonly regs: RegisterBlock;

  constructor({ base }: SqrtDescription) {
    this.regs = new RegisterBlock(base);
  }

  /** Returns the root, rounded down, or a negative `Status`. */
  of(radicand: Word): i32 {
    // Table 1-5: `start` begins the operation, and the root is valid once `complete` is set.
    this.regs.write(RADICAND, radicand);
    return this.regs.waitSet(STATUS.COMPLETE, TIMEOUT_US) || this.regs.read(ROOT);
  }
}
