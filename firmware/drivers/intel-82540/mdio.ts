import type { i32, RegisterBlock, Status, u8, u16 } from 'tsfw/hal';
import { MdioController } from '../mdio.ts';
import { MDIC, MdiOp } from './registers.ts';

const FRAME_TIMEOUT_US = 2000;
const NO_ANSWER = 0xffff;

export class Intel82540Mdio extends MdioController {
  constructor(private readonly regs: RegisterBlock) {
    super();
  }

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    const op = isWrite ? MdiOp.Write : MdiOp.Read;
    this.regs.write(MDIC, MDIC.OP.of(op) | MDIC.PHY.of(phy) | MDIC.REGISTER.of(register) | value);
    return this.regs.waitSet(MDIC.READY, FRAME_TIMEOUT_US);
  }

  protected readData(): i32 {
    const result = this.regs.read(MDIC);
    return MDIC.ERROR.isSet(result) ? NO_ANSWER : MDIC.DATA.get(result);
  }
}
