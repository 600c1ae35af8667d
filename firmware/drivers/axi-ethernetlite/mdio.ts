import { type i32, type RegisterBlock, Status, type u8, type u16 } from 'tsfw/hal';
import { MdioController } from '../mdio.ts';
import { MDIO } from './registers.ts';

const { MDIO_ADDRESS, MDIO_WRITE, MDIO_READ, MDIO_CONTROL } = MDIO;
const FRAME_TIMEOUT_US = 1000;

export class AxiEthernetLiteMdio extends MdioController {
  constructor(
    private readonly regs: RegisterBlock,
    private readonly isBuilt: boolean,
  ) {
    super();
  }

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    const { regs } = this;
    const { PHY, REGISTER, READ } = MDIO_ADDRESS;
    if (!this.isBuilt) return Status.Unsupported;
    if (regs.waitClear(MDIO_CONTROL.BUSY, FRAME_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    regs.write(MDIO_ADDRESS, PHY.of(phy) | REGISTER.of(register) | (isWrite ? 0 : READ.mask));
    regs.write(MDIO_WRITE, value);
    regs.write(MDIO_CONTROL, MDIO_CONTROL.ENABLE.mask | MDIO_CONTROL.BUSY.mask);
    return regs.waitClear(MDIO_CONTROL.BUSY, FRAME_TIMEOUT_US);
  }

  protected readData(): i32 {
    return this.regs.get(MDIO_READ.DATA);
  }
}
