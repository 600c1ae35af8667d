import { type i32, RegisterBlock, Status } from 'tsfw/hal';
import { COEF, CONTROL, DATA_IN, DATA_OUT, type FirDescription } from './registers.ts';

/** A DW_fir filter in two's complement mode. Values are truncated to the block's widths. */
export class Fir {
  readonly order: i32;
  private readonly regs: RegisterBlock;

  constructor({ base, order }: FirDescription) {
    this.regs = new RegisterBlock(base);
    this.order = order;
  }

  /** Loads the coefficients and clears the sample history. Taps past `count` are zero. */
  load(coefficients: Int32Array, count: i32): Status {
    if (count < 0 || count > Math.min(coefficients.length, this.order)) return Status.Invalid;
    // Table 1-1: reset the filter, and select two's complement with `tc`.
    this.regs.write(CONTROL, CONTROL.RESET.mask | CONTROL.TC.mask);
    // Table 1-6: coef(0) goes first, and is in place only after `order` shifts.
    for (let tap = 0; tap < this.order; tap++) this.regs.write(COEF, tap < count ? coefficients[tap] : 0);
    return Status.Ok;
  }

  filter(sample: i32): i32 {
    this.regs.write(DATA_IN, sample);
    return this.regs.read(DATA_OUT) | 0;
  }
}
