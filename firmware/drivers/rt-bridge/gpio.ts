import { disableInterrupts, type i32, RegisterBlock, restoreInterrupts, type u32 } from 'tsfw/hal';
import { GPIO } from './registers.ts';

/** The pins of the debug header (Table 6.3). */
export class Gpio {
  private readonly regs: RegisterBlock;

  constructor(base: u32) {
    this.regs = new RegisterBlock(base);
  }

  /** Makes a pin an output, at that level. */
  drive(pin: i32, high: boolean): void {
    const saved = disableInterrupts();
    const others = this.regs.read(GPIO.DATA) & ~(1 << pin);
    this.regs.write(GPIO.DATA, high ? others | (1 << pin) : others);
    this.regs.write(GPIO.TRI, this.regs.read(GPIO.TRI) & ~(1 << pin));
    restoreInterrupts(saved);
  }
}
