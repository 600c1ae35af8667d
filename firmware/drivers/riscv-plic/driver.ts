import { type InterruptController, type i32, RegisterBlock, withInterruptsOff } from 'tsfw/hal';
import { type RiscvTimer, TIMER_LINE } from '../riscv-timer/driver.ts';
import { CLAIM, ENABLE, PRIORITY, type RiscvPlicDescription, THRESHOLD } from './registers.ts';

/** The machine timer interrupts the CPU directly. It is served here as the line that a PLIC does not have. */
export class RiscvPlic implements InterruptController {
  private readonly regs: RegisterBlock;
  private readonly timer: RiscvTimer;

  constructor({ base }: RiscvPlicDescription, timer: RiscvTimer) {
    this.regs = new RegisterBlock(base);
    this.timer = timer;
  }

  start(): void {
    this.regs.write(ENABLE, 0);
    this.regs.write(THRESHOLD, 0);
  }

  enable(line: i32): void {
    if (line === TIMER_LINE) return;
    this.regs.writeAt(PRIORITY, line, 1);
    this.setEnabled(line, 1);
  }

  disable(line: i32): void {
    this.setEnabled(line, 0);
  }

  claim(): i32 {
    if (this.timer.isDue()) return TIMER_LINE;
    const source = this.regs.read(CLAIM) | 0;
    return source === 0 ? -1 : source;
  }

  /** A PLIC ignores the completion of a source that is disabled, as its handler may have left it. */
  complete(line: i32): void {
    if (line === TIMER_LINE) return;
    const enabled = this.regs.read(ENABLE);
    this.regs.write(ENABLE, enabled | (1 << line));
    this.regs.write(CLAIM, line);
    this.regs.write(ENABLE, enabled);
  }

  private setEnabled(line: i32, enable: i32): void {
    withInterruptsOff(() => this.regs.write(ENABLE, (this.regs.read(ENABLE) & ~(1 << line)) | (enable << line)));
  }
}
