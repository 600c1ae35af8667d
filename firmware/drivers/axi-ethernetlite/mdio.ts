import { type i32, type Mdio, type RegisterBlock, Status, type u8, type u16 } from 'tsfw/hal';
import { MDIO } from './registers.ts';

const { MDIO_ADDRESS, MDIO_WRITE, MDIO_READ, MDIO_CONTROL } = MDIO;
const FRAME_TIMEOUT_US = 1000;

export class AxiEthernetLiteMdio implements Mdio {
  constructor(
    private readonly regs: RegisterBlock,
    private readonly isBuilt: boolean,
  ) {}

  read(phy: u8, register: u8): i32 {
    const status = this.transfer(phy, register, MDIO_ADDRESS.READ.mask, 0);
    return status === Status.Ok ? this.regs.get(MDIO_READ.DATA) : status;
  }

  write(phy: u8, register: u8, value: u16): Status {
    return this.transfer(phy, register, 0, value);
  }

  private transfer(phy: u8, register: u8, direction: i32, value: u16): Status {
    const { regs } = this;
    if (!this.isBuilt) return Status.Unsupported;
    if ((phy | register) > MDIO_ADDRESS.REGISTER.mask) return Status.Invalid;
    if (regs.waitClear(MDIO_CONTROL.BUSY, FRAME_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    regs.write(MDIO_ADDRESS, MDIO_ADDRESS.PHY.of(phy) | MDIO_ADDRESS.REGISTER.of(register) | direction);
    regs.write(MDIO_WRITE, value);
    regs.write(MDIO_CONTROL, MDIO_CONTROL.ENABLE.mask | MDIO_CONTROL.BUSY.mask);
    return regs.waitClear(MDIO_CONTROL.BUSY, FRAME_TIMEOUT_US);
  }
}
