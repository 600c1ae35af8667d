import { type i32, RegisterBlock, type u32 } from 'tsfw/hal';
import { CREDIT_SHAPER } from './registers.ts';

export class CreditShaper {
  private readonly regs: RegisterBlock;

  constructor(base: u32) {
    this.regs = new RegisterBlock(base);
  }

  /** A reservation beyond the link's rate gets the whole link. */
  reserve(bytesPerSecond: i32, byteNs: i32): void {
    const linkRate = Math.trunc(1_000_000_000 / byteNs);
    const idleSlope = Math.min(bytesPerSecond, linkRate);
    // A slope changes only when its low word follows its high word (section 4.4.4).
    this.regs.write(CREDIT_SHAPER.IDLE_SLOPE_HIGH, 0);
    this.regs.write(CREDIT_SHAPER.IDLE_SLOPE_LOW, idleSlope);
    this.regs.write(CREDIT_SHAPER.SEND_SLOPE_HIGH, 0);
    this.regs.write(CREDIT_SHAPER.SEND_SLOPE_LOW, linkRate - idleSlope);
  }
}
