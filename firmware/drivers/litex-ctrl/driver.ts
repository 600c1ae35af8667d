// LiteX's SoCController, after litex/soc/integration/soc.py.

import { type BoardReset, delayMicros, Status, type u32 } from 'tsfw/hal';
import { CsrBlock } from '../litex-csr-block.ts';
import { type CtrlRegisters, type LitexCtrlDescription, Reset, registersOf } from './registers.ts';

/** The reset passes through the design's clock generator, which takes a few cycles. */
const RESET_TIMEOUT_US = 1000;

export class LitexCtrl implements BoardReset {
  private readonly regs: CsrBlock;
  private readonly csrs: CtrlRegisters;

  constructor(description: LitexCtrlDescription) {
    this.csrs = registersOf(description);
    this.regs = new CsrBlock(description);
  }

  reset(): Status {
    this.regs.write(this.csrs.RESET, Reset.Soc);
    delayMicros(RESET_TIMEOUT_US);
    return Status.Timeout;
  }

  /** How many accesses since reset found nothing at their address. Such an access raises no trap. */
  busErrors(): u32 {
    return this.regs.readCounter(this.csrs.BUS_ERRORS);
  }
}
