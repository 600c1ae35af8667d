import type { u32 } from 'tsfw/hal';
import { LEGACY } from './descriptors.ts';
import type { Intel82540 } from './driver.ts';
import { Intel82540Feature } from './feature.ts';
import { DELAY_UNIT_NS, ITR, ITR_UNIT_NS, RING } from './registers.ts';

/** Each of these is off by default. */
export interface Moderation {
  /** The chip interrupts once no frame has come or left for this long. */
  readonly quietUs?: number;
  /** It interrupts no later than this after the first frame. */
  readonly longestUs?: number;
  /** The least time between two interrupts, whatever their cause. */
  readonly intervalUs?: number;
}

/** Fewer interrupts for more delay (sections 3.2.7 and 3.4.3). */
export class Intel82540Moderation extends Intel82540Feature {
  private readonly quiet: u32;
  private readonly longest: u32;
  private readonly interval: u32;

  constructor(mac: Intel82540, { quietUs = 0, longestUs = 0, intervalUs = 0 }: Moderation) {
    super(mac);
    this.quiet = unitsOf('quietUs', quietUs, DELAY_UNIT_NS);
    this.longest = unitsOf('longestUs', longestUs, DELAY_UNIT_NS);
    this.interval = unitsOf('intervalUs', intervalUs, ITR_UNIT_NS);
    if (this.quiet > 0) mac.sendCommand = (mac.sendCommand | LEGACY.COMMAND.IDE.mask) >>> 0;
  }

  apply(): void {
    const { regs, rx, tx } = this.mac;
    rx.regs.write(RING.DELAY, this.quiet);
    rx.regs.write(RING.ABSOLUTE_DELAY, this.longest);
    tx.regs.write(RING.DELAY, this.quiet);
    tx.regs.write(RING.ABSOLUTE_DELAY, this.longest);
    regs.write(ITR, this.interval);
  }
}

const MOST_UNITS = 0xffff;

function unitsOf(name: string, us: number, unitNs: number): u32 {
  const units = Math.ceil((us * 1000) / unitNs);
  if (units >= 0 && units <= MOST_UNITS) return units;
  throw new RangeError(`${name} is ${us}, and an 82540EM takes 0 to ${Math.floor((MOST_UNITS * unitNs) / 1000)}.`);
}
