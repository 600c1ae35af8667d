import { type i32, type Register, type RegisterBlock, Status, type u32 } from 'tsfw/hal';
import type { DwGmac } from './driver.ts';
import { HW_FEATURE, MMC_CONTROL } from './registers.ts';

/** The core's own counters, named in counter-registers.ts. They wrap at 2^32, and a restart of the core clears them. */
export class DwGmacStatistics {
  private readonly regs: RegisterBlock;

  constructor(mac: DwGmac) {
    this.regs = mac.regs;
  }

  /** `sizeClass` is for the two counters by size. */
  read(counter: Register<'read-only'>, sizeClass: i32 = 0): u32 {
    return this.regs.readAt(counter, sizeClass);
  }

  clear(): Status {
    if (!this.regs.isSet(HW_FEATURE.MMC)) return Status.Unsupported;
    this.regs.set(MMC_CONTROL.CNTRST);
    return Status.Ok;
  }

  /** While frozen, the counters agree with each other, and miss what passes. */
  setFrozen(on: boolean): void {
    this.regs.update(MMC_CONTROL.CNTFREEZ, on ? 1 : 0);
  }
}
