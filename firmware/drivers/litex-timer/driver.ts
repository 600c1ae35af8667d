import type { u32 } from 'tsfw/hal';
import { CounterTimebase } from '../counter-timebase.ts';
import { CsrBlock } from '../litex-csr-block.ts';
import { EVENT, STROBE } from '../litex-registers.ts';
import { type LitexTimerDescription, registersOf, type TimerRegisters } from './registers.ts';

const ALL_ONES = 0xffffffff;
/** The shortest counts, as a cache miss can lengthen any of them. */
const MEASUREMENTS = 16;

/**
 * The time comes from the uptime counter if the design has one. Otherwise the one counter is both clock and alarm: it
 * runs on through zero, and only a new alarm restarts it. The cycles that a restart takes are measured and added back.
 */
export class LitexTimer extends CounterTimebase {
  private readonly regs: CsrBlock;
  private readonly csrs: TimerRegisters;
  /** The count at which the counter shows zero. */
  private zeroAt: u32 = 0;
  private restartTicks: u32 = 0;

  constructor(description: LitexTimerDescription) {
    super(description.clockHz, description.irq);
    this.csrs = registersOf(description);
    this.regs = new CsrBlock(description);
  }

  /** The BIOS has used the timer, so every register is set. */
  protected startCounter(): u32 {
    const { regs, csrs } = this;
    regs.write(csrs.EV_ENABLE, 0);
    regs.writeWide(csrs.LOAD, ALL_ONES);
    regs.writeWide(csrs.RELOAD, ALL_ONES);
    this.restartTicks = ALL_ONES;
    for (let measured = 0; measured < MEASUREMENTS; measured++) {
      regs.write(csrs.EN, 0);
      // These three writes lie as far apart as those of a restart.
      regs.write(csrs.EN, 1);
      regs.write(csrs.EV_ENABLE, 0);
      regs.write(csrs.UPDATE_VALUE, STROBE);
      this.restartTicks = Math.min(this.restartTicks, ALL_ONES - regs.readWide(csrs.VALUE));
    }
    return this.readCounter();
  }

  protected readCounter(): u32 {
    const { regs, csrs } = this;
    if (csrs.UPTIME_LATCH !== null && csrs.UPTIME_CYCLES !== null) {
      regs.write(csrs.UPTIME_LATCH, STROBE);
      return regs.readWide(csrs.UPTIME_CYCLES);
    }
    regs.write(csrs.UPDATE_VALUE, STROBE);
    return (this.zeroAt - regs.readWide(csrs.VALUE)) >>> 0;
  }

  protected setAlarm(ticks: u32): void {
    const { regs, csrs } = this;
    regs.writeWide(csrs.LOAD, ticks);
    regs.write(csrs.EV_PENDING, EVENT);
    regs.write(csrs.EV_ENABLE, EVENT);
    // The restart: note the counter, load it, and let it run.
    regs.write(csrs.UPDATE_VALUE, STROBE);
    regs.write(csrs.EN, 0);
    regs.write(csrs.EN, 1);
    const notedAt = (this.zeroAt - regs.readWide(csrs.VALUE)) >>> 0;
    this.zeroAt = (notedAt + this.restartTicks + ticks) >>> 0;
  }
}
