import { type i32, type RegisterBlock, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { MdioController } from '../mdio.ts';
import { MAX_MDC_HZ, MC, MCR, MdioOp, MRD, MWD } from './registers.ts';

/** A frame of 64 bits takes 26 µs at the full MDIO clock, and 128 µs from a bus clock of 2 MHz. */
const FRAME_TIMEOUT_US = 1000;

export class AxiEthernetMdio extends MdioController {
  private readonly regs: RegisterBlock;
  private readonly divider: u32;

  constructor(regs: RegisterBlock, clockHz: u32) {
    super();
    this.regs = regs;
    // The core does not take a divider of 0.
    this.divider = Math.max(1, Math.ceil(clockHz / (2 * MAX_MDC_HZ)) - 1);
    if (this.divider > MC.DIVIDER.mask) {
      throw new RangeError(`AXI Ethernet cannot divide a bus clock of ${clockHz} Hz down to MDIO's 2.5 MHz.`);
    }
  }

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    const { regs } = this;
    const op = isWrite ? MdioOp.Write : MdioOp.Read;
    // Set each time, because a reset of the DMA clears it.
    regs.write(MC, MC.ENABLE.mask | this.divider);
    if (regs.waitSet(MCR.READY, FRAME_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    regs.write(MWD, value);
    regs.write(MCR, MCR.PHY.of(phy) | MCR.REGISTER.of(register) | MCR.OP.of(op) | MCR.INITIATE.mask);
    return regs.waitSet(MCR.READY, FRAME_TIMEOUT_US);
  }

  protected readData(): i32 {
    return this.regs.get(MRD.DATA);
  }
}
