import { type i32, type Mdio, type RegisterBlock, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { MdioPin, type PhyRegisters } from './registers.ts';

// IEEE 802.3 clause 22.2.4.5. The header has the start, the operation and the two addresses.
const PREAMBLE = 0xffffffff;
const PREAMBLE_BITS = 32;
const HEADER_BITS = 14;
const START_AND_READ = 0b0110;
const START_AND_WRITE = 0b0101;
const ADDRESS_BITS = 5;
const TURNAROUND = 0b10;
const TURNAROUND_BITS = 2;
const DATA_BITS = 16;
const DATA_MASK = 0xffff;
/** Clause 22.2.2.13. */
const MAX_MDC_HZ = 2_500_000;

/** The CPU makes every edge. An interrupt only stretches one, which the standard allows. */
export class LiteEthMdio implements Mdio {
  /** Half a period of MDC. No access is quicker than a cycle, and reading the time would be slower than the wait. */
  private readonly writesPerLevel: i32;

  constructor(
    private readonly regs: RegisterBlock,
    private readonly csrs: PhyRegisters,
    clockHz: u32,
  ) {
    this.writesPerLevel = Math.ceil(clockHz / MAX_MDC_HZ / 2);
  }

  read(phy: u8, register: u8): i32 {
    const status = this.sendHeader(START_AND_READ, phy, register);
    if (status !== Status.Ok) return status;
    const value = this.receive(TURNAROUND_BITS + DATA_BITS) & DATA_MASK;
    this.finish();
    return value;
  }

  write(phy: u8, register: u8, value: u16): Status {
    const status = this.sendHeader(START_AND_WRITE, phy, register);
    if (status !== Status.Ok) return status;
    this.send((TURNAROUND << DATA_BITS) | value, TURNAROUND_BITS + DATA_BITS);
    this.finish();
    return Status.Ok;
  }

  private sendHeader(opening: i32, phy: u8, register: u8): Status {
    if (this.csrs.MDIO_W === null) return Status.Unsupported;
    if ((phy | register) >> ADDRESS_BITS !== 0) return Status.Invalid;
    this.send(PREAMBLE | 0, PREAMBLE_BITS);
    this.send((((opening << ADDRESS_BITS) | phy) << ADDRESS_BITS) | register, HEADER_BITS);
    return Status.Ok;
  }

  private send(bits: i32, count: i32): void {
    for (let bit = count - 1; bit >= 0; bit--) {
      const pins = MdioPin.OutputEnable | (((bits >> bit) & 1) === 0 ? 0 : MdioPin.Data);
      this.hold(pins);
      this.hold(pins | MdioPin.Clock);
    }
  }

  /** A PHY changes the line up to 300 ns after MDC rises, so each bit is read just before the next rise. */
  private receive(count: i32): i32 {
    const { MDIO_R } = this.csrs;
    let bits: i32 = 0;
    for (let bit = 0; bit < count; bit++) {
      this.hold(0);
      if (MDIO_R !== null) bits = (bits << 1) | (this.regs.read(MDIO_R) & 1);
      this.hold(MdioPin.Clock);
    }
    return bits;
  }

  /** One idle bit lets the PHY release the line. */
  private finish(): void {
    this.receive(1);
    this.hold(0);
  }

  private hold(pins: i32): void {
    const { MDIO_W } = this.csrs;
    if (MDIO_W === null) return;
    for (let written = 0; written < this.writesPerLevel; written++) this.regs.write(MDIO_W, pins);
  }
}
