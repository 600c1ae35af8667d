import { deadlineAfter, hasPassed, type i32, Status, type u8, type u16 } from 'tsfw/hal';
import { MdioController } from '../mdio.ts';
import type { Lan9118Bus } from './bus.ts';
import { MAC } from './registers.ts';

const { MII_ACC, MII_DATA } = MAC;
const FRAME_TIMEOUT_US = 1000;

/** The PHY is two steps away: behind MII_ACC, which is behind MAC_CSR_CMD (section 5.8). */
export class Lan9118Mdio extends MdioController {
  constructor(private readonly bus: Lan9118Bus) {
    super();
  }

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    const { bus } = this;
    const command = MII_ACC.PHY.of(phy) | MII_ACC.REGISTER.of(register) | (isWrite ? MII_ACC.WRITE.mask : 0);
    if (isWrite && bus.writeMac(MII_DATA, value) !== Status.Ok) return Status.Timeout;
    if (bus.writeMac(MII_ACC, command | MII_ACC.BUSY.mask) !== Status.Ok) return Status.Timeout;
    const deadline = deadlineAfter(FRAME_TIMEOUT_US);
    for (;;) {
      const late = hasPassed(deadline);
      const access = bus.readMac(MII_ACC);
      if (access >= 0 && !MII_ACC.BUSY.isSet(access)) return Status.Ok;
      if (late) return Status.Timeout;
    }
  }

  protected readData(): i32 {
    return this.bus.readMac(MII_DATA);
  }
}
