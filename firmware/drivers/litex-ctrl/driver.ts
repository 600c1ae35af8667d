// LiteX's SoCController, after litex/soc/integration/soc.py.

import { type BoardReset, delayMicros, RegisterBlock, Status, type u32 } from 'tsfw/hal';
import * as R from './registers.ts';

/** The reset passes through the design's clock generator, which takes a few cycles. */
const RESET_TIMEOUT_US = 1000;

export class LitexCtrl implements BoardReset {
  private readonly regs: RegisterBlock;

  constructor({ base }: R.LitexCtrlDescription) {
    this.regs = new RegisterBlock(base);
  }

  reset(): Status {
    this.regs.write(R.RESET, R.RESET.SOC_RST.mask);
    delayMicros(RESET_TIMEOUT_US);
    return Status.Timeout;
  }

  /** How many accesses since reset found nothing at their address. Such an access raises no trap. */
  busErrors(): u32 {
    return this.regs.read(R.BUS_ERRORS);
  }
}
