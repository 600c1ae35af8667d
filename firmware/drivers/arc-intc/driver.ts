import { type InterruptController, type i32, readAux, type u32, withInterruptsOff, writeAux } from 'tsfw/hal';
import { FIRST_VECTOR, ICAUSE, IRQ_BUILD, IRQ_ENABLE, IRQ_SELECT } from './registers.ts';

/** Start-up code has given every line the same priority, so no handler interrupts another. */
export class ArcIntc implements InterruptController {
  start(): void {
    const lines = IRQ_BUILD.INTERRUPTS.get(readAux(IRQ_BUILD.offset));
    for (let line = 0; line < lines; line++) this.disable(line);
  }

  enable(line: i32): void {
    this.change(line, IRQ_ENABLE.ENABLE.mask);
  }

  disable(line: i32): void {
    this.change(line, 0);
  }

  claim(): i32 {
    return Math.max((readAux(ICAUSE.offset) | 0) - FIRST_VECTOR, -1);
  }

  /** The lines are levels, and the return from the interrupt ends its service. */
  complete(): void {}

  private change(line: i32, enable: u32): void {
    withInterruptsOff(() => {
      writeAux(IRQ_SELECT.offset, FIRST_VECTOR + line);
      writeAux(IRQ_ENABLE.offset, enable);
    });
  }
}
