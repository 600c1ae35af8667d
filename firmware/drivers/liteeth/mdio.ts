import { type i32, type RegisterBlock, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { BitBangedMdio } from '../mdio.ts';
import { MdioPin, type PhyRegisters } from './registers.ts';

/** IEEE 802.3 clause 22.2.2.13. */
const MAX_MDC_HZ = 2_500_000;

export class LiteEthMdio extends BitBangedMdio {
  /** Half a period of MDC. No access is quicker than a cycle, and reading the time would be slower than the wait. */
  private readonly writesPerLevel: i32;

  constructor(
    private readonly regs: RegisterBlock,
    private readonly csrs: PhyRegisters,
    clockHz: u32,
  ) {
    super();
    this.writesPerLevel = Math.ceil(clockHz / MAX_MDC_HZ / 2);
  }

  protected override transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    return this.csrs.MDIO_W === null ? Status.Unsupported : super.transfer(phy, register, isWrite, value);
  }

  protected setPins(clock: boolean, drives: boolean, level: boolean): void {
    const { MDIO_W } = this.csrs;
    const pins = (clock ? MdioPin.Clock : 0) | (drives ? MdioPin.OutputEnable : 0) | (level ? MdioPin.Data : 0);
    for (let written = 0; MDIO_W !== null && written < this.writesPerLevel; written++) this.regs.write(MDIO_W, pins);
  }

  protected readPin(): boolean {
    return this.csrs.MDIO_R !== null && (this.regs.read(this.csrs.MDIO_R) & 1) !== 0;
  }
}
