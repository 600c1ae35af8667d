import { type i32, type Mdio, RegisterBlock, Status, sleepMicros, type u8, type u16, type u32 } from 'tsfw/hal';
import { MDC_HZ, MDIO } from './registers.ts';

const { CONTROL } = MDIO;
const LAST_ADDRESS = 31;
/** A frame has 64 bits. */
const FRAME_US = Math.ceil(64e6 / MDC_HZ);
const TIMEOUT_US = 10 * FRAME_US;

/** Not for interrupt handlers. */
export class BridgeMdio implements Mdio {
  private readonly regs: RegisterBlock;

  constructor(base: u32) {
    this.regs = new RegisterBlock(base);
  }

  read(phy: u8, register: u8): i32 {
    const status = this.transfer(phy, register, 0);
    return status === Status.Ok ? this.regs.get(MDIO.DATA.VALUE) : status;
  }

  write(phy: u8, register: u8, value: u16): Status {
    return this.transfer(phy, register, CONTROL.WRITE.mask | value);
  }

  private transfer(phy: u8, register: u8, operation: u32): Status {
    if (phy > LAST_ADDRESS || register > LAST_ADDRESS) return Status.Invalid;
    if (this.regs.isSet(MDIO.STATUS.BUSY)) return Status.Busy;
    this.regs.write(CONTROL, CONTROL.PHY.of(phy) | CONTROL.REGISTER.of(register) | operation);
    sleepMicros(FRAME_US);
    return this.regs.waitClear(MDIO.STATUS.BUSY, TIMEOUT_US);
  }
}
