import { type i32, type Mdio, type RegisterBlock, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { MAX_MDC_HZ, MIIADDRESS, MIICOMMAND, MIIMODER, MIIRX_DATA, MIISTATUS, MIITX_DATA } from './registers.ts';

const FRAME_TIMEOUT_US = 1000;

/** Sections 3.11 to 3.16. */
export class EthmacMdio implements Mdio {
  private readonly regs: RegisterBlock;
  private readonly divider: u32;

  constructor(regs: RegisterBlock, clockHz: u32) {
    this.regs = regs;
    // The core rounds an odd divider down.
    this.divider = 2 * Math.ceil(clockHz / (2 * MAX_MDC_HZ));
    if (this.divider > MIIMODER.CLKDIV.mask) {
      throw new RangeError(`The OpenCores MAC cannot divide a bus clock of ${clockHz} Hz down to MDIO's 2.5 MHz.`);
    }
  }

  read(phy: u8, register: u8): i32 {
    const status = this.select(phy, register) || this.run(MIICOMMAND.RSTAT.mask);
    return status || this.scanned;
  }

  write(phy: u8, register: u8, value: u16): Status {
    const status = this.select(phy, register);
    if (status !== Status.Ok) return status;
    this.regs.write(MIITX_DATA, value);
    return this.run(MIICOMMAND.WCTRLDATA.mask);
  }

  /** Has the core read one register over and over, into `scanned`, until the next `read` or `write`. */
  scan(phy: u8, register: u8): Status {
    const status = this.select(phy, register);
    if (status !== Status.Ok) return status;
    this.regs.write(MIICOMMAND, MIICOMMAND.SCANSTAT.mask);
    return this.regs.waitClear(MIISTATUS.NVALID, FRAME_TIMEOUT_US);
  }

  get scanned(): u32 {
    return this.regs.get(MIIRX_DATA.DATA);
  }

  /** Ends a scan first: the core samples the address all through a transfer. */
  private select(phy: u8, register: u8): Status {
    if ((phy | register) >> MIIADDRESS.FIAD.width !== 0) return Status.Invalid;
    if (this.run(0) !== Status.Ok) return Status.Timeout;
    this.regs.write(MIIMODER, this.divider);
    this.regs.write(MIIADDRESS, MIIADDRESS.FIAD.of(phy) | MIIADDRESS.RGAD.of(register));
    return Status.Ok;
  }

  private run(command: u32): Status {
    this.regs.write(MIICOMMAND, command);
    return this.regs.waitClear(MIISTATUS.BUSY, FRAME_TIMEOUT_US);
  }
}
