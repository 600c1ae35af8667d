import { type i32, RegisterBlock, Status, sleepMicros, type u8, type u16, type u32 } from 'tsfw/hal';
import { MdioController } from '../mdio.ts';
import { MDC_HZ, MDIO } from './registers.ts';

const { CONTROL } = MDIO;
/** A frame has 64 bits. */
const FRAME_US = Math.ceil(64e6 / MDC_HZ);
const TIMEOUT_US = 10 * FRAME_US;

/** Not for interrupt handlers. */
export class BridgeMdio extends MdioController {
  private readonly regs: RegisterBlock;

  constructor(base: u32) {
    super();
    this.regs = new RegisterBlock(base);
  }

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    if (this.regs.isSet(MDIO.STATUS.BUSY)) return Status.Busy;
    const operation = isWrite ? CONTROL.WRITE.mask | value : 0;
    this.regs.write(CONTROL, CONTROL.PHY.of(phy) | CONTROL.REGISTER.of(register) | operation);
    sleepMicros(FRAME_US);
    return this.regs.waitClear(MDIO.STATUS.BUSY, TIMEOUT_US);
  }

  protected readData(): i32 {
    return this.regs.get(MDIO.DATA.VALUE);
  }
}
