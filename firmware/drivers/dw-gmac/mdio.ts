import { type i32, type RegisterBlock, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { MdioController } from '../mdio.ts';
import { CLOCK_HZ, GMII_ADDR, GMII_DATA, MDC_RANGES } from './registers.ts';

/** A frame is 64 bits at 1 MHz or more. */
const FRAME_TIMEOUT_US = 200;

export class DwGmacMdio extends MdioController {
  private readonly regs: RegisterBlock;
  private readonly range: u32;

  constructor(regs: RegisterBlock, clockHz: u32) {
    super();
    if (!(clockHz >= CLOCK_HZ.min && clockHz <= CLOCK_HZ.max)) {
      throw new RangeError(`A GMAC cannot make MDC from ${clockHz} Hz: its clock must be 20 to 480 MHz.`);
    }
    const ranges = MDC_RANGES.toSorted((a, b) => a.divider - b.divider);
    const best = ranges.find(({ upToHz }) => clockHz <= upToHz) ?? ranges[ranges.length - 1];
    this.regs = regs;
    this.range = MDC_RANGES.indexOf(best);
  }

  protected transfer(phy: u8, register: u8, isWrite: boolean, value: u16): Status {
    const { GB, GW, CR, GR, PA } = GMII_ADDR;
    if (this.regs.waitClear(GB, FRAME_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    this.regs.write(GMII_DATA, value);
    this.regs.write(GMII_ADDR, PA.of(phy) | GR.of(register) | CR.of(this.range) | (isWrite ? GW.mask : 0) | GB.mask);
    return this.regs.waitClear(GB, FRAME_TIMEOUT_US);
  }

  protected readData(): i32 {
    return this.regs.get(GMII_DATA.GD);
  }
}
