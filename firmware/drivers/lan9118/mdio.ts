import { deadlineAfter, hasPassed, type i32, type Mdio, Status, type u8, type u16 } from 'tsfw/hal';
import type { Lan9118Bus } from './bus.ts';
import { MAC } from './registers.ts';

const { MII_ACC, MII_DATA } = MAC;
const FRAME_TIMEOUT_US = 1000;

/** The PHY is two steps away: behind MII_ACC, which is behind MAC_CSR_CMD (section 5.8). */
export class Lan9118Mdio implements Mdio {
  constructor(private readonly bus: Lan9118Bus) {}

  read(phy: u8, register: u8): i32 {
    const status = this.transfer(phy, register, 0);
    return status === Status.Ok ? this.bus.readMac(MII_DATA) : status;
  }

  write(phy: u8, register: u8, value: u16): Status {
    const status = this.bus.writeMac(MII_DATA, value);
    return status === Status.Ok ? this.transfer(phy, register, MII_ACC.WRITE.mask) : status;
  }

  private transfer(phy: u8, register: u8, direction: i32): Status {
    if ((phy | register) >> MII_ACC.PHY.width !== 0) return Status.Invalid;
    const command = MII_ACC.PHY.of(phy) | MII_ACC.REGISTER.of(register) | direction | MII_ACC.BUSY.mask;
    if (this.bus.writeMac(MII_ACC, command) !== Status.Ok) return Status.Timeout;
    const deadline = deadlineAfter(FRAME_TIMEOUT_US);
    for (;;) {
      const late = hasPassed(deadline);
      const access = this.bus.readMac(MII_ACC);
      if (access >= 0 && !MII_ACC.BUSY.isSet(access)) return Status.Ok;
      if (late) return Status.Timeout;
    }
  }
}
