import { type i32, readSpr, type Timebase, type u32, writeSpr } from 'tsfw/hal';
import { CounterTimebase } from '../counter-timebase.ts';
import { DEC, type Ppc440TimerDescription, TBL, TCR, TSR } from './registers.ts';

/** The decrementer is never set further off than this, which keeps its sign bit clear. */
const LONGEST_TICKS = 2 ** 30;

/** The time base is the clock, and the decrementer is the alarm. */
export class Ppc440Timer extends CounterTimebase implements Timebase {
  override readonly irq: i32;

  constructor({ irq, clockHz }: Ppc440TimerDescription) {
    super(clockHz, irq);
    this.irq = irq;
  }

  get isPending(): boolean {
    return TSR.DIS.isSet(readSpr(TSR.offset));
  }

  protected startCounter(): u32 {
    writeSpr(TCR.offset, TCR.DIE.mask);
    return this.readCounter();
  }

  protected readCounter(): u32 {
    return readSpr(TBL.offset);
  }

  /** The old request is cleared first, as a short count may end at once. */
  protected setAlarm(ticks: u32): void {
    writeSpr(TSR.offset, TSR.DIS.mask);
    writeSpr(DEC.offset, Math.min(ticks, LONGEST_TICKS));
  }
}
