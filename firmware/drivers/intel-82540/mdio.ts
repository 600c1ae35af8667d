import { type i32, type Mdio, type RegisterBlock, Status, type u8, type u16 } from 'tsfw/hal';
import { MDIC, MdiOp } from './registers.ts';

const FRAME_TIMEOUT_US = 2000;
const NO_ANSWER = 0xffff;

export class Intel82540Mdio implements Mdio {
  constructor(private readonly regs: RegisterBlock) {}

  read(phy: u8, register: u8): i32 {
    const status = this.transfer(MdiOp.Read, phy, register, 0);
    if (status !== Status.Ok) return status;
    const result = this.regs.read(MDIC);
    return MDIC.ERROR.isSet(result) ? NO_ANSWER : MDIC.DATA.get(result);
  }

  write(phy: u8, register: u8, value: u16): Status {
    return this.transfer(MdiOp.Write, phy, register, value);
  }

  private transfer(op: MdiOp, phy: u8, register: u8, value: u16): Status {
    if ((phy | register) >> MDIC.PHY.width !== 0) return Status.Invalid;
    this.regs.write(MDIC, MDIC.OP.of(op) | MDIC.PHY.of(phy) | MDIC.REGISTER.of(register) | value);
    return this.regs.waitSet(MDIC.READY, FRAME_TIMEOUT_US);
  }
}
