import { type i32, type Mdio, type RegisterBlock, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { MAX_MDC_HZ, MC, MCR, MdioOp, MRD, MWD } from './registers.ts';

/** A frame of 64 bits takes 26 µs at the full MDIO clock, and 128 µs from a bus clock of 2 MHz. */
const FRAME_TIMEOUT_US = 1000;
/** Of a PHY's address and of a register's number. */
const LARGEST_FIELD = 31;

export class AxiEthernetMdio implements Mdio {
  private readonly regs: RegisterBlock;
  private readonly divider: u32;

  constructor(regs: RegisterBlock, clockHz: u32) {
    this.regs = regs;
    // The core does not take a divider of 0.
    this.divider = Math.max(1, Math.ceil(clockHz / (2 * MAX_MDC_HZ)) - 1);
    if (this.divider > MC.DIVIDER.mask) {
      throw new RangeError(`AXI Ethernet cannot divide a bus clock of ${clockHz} Hz down to MDIO's 2.5 MHz.`);
    }
  }

  read(phy: u8, register: u8): i32 {
    const status = this.transfer(MdioOp.Read, phy, register, 0);
    return status === Status.Ok ? this.regs.get(MRD.DATA) : status;
  }

  write(phy: u8, register: u8, value: u16): Status {
    return this.transfer(MdioOp.Write, phy, register, value);
  }

  private transfer(op: MdioOp, phy: u8, register: u8, value: u16): Status {
    if (phy > LARGEST_FIELD || register > LARGEST_FIELD) return Status.Invalid;
    // Set each time, because a reset of the DMA clears it.
    this.regs.write(MC, MC.ENABLE.mask | this.divider);
    if (this.waitReady() !== Status.Ok) return Status.Timeout;
    this.regs.write(MWD, value);
    this.regs.write(MCR, MCR.PHY.of(phy) | MCR.REGISTER.of(register) | MCR.OP.of(op) | MCR.INITIATE.mask);
    return this.waitReady();
  }

  private waitReady(): Status {
    return this.regs.waitSet(MCR.READY, FRAME_TIMEOUT_US);
  }
}
