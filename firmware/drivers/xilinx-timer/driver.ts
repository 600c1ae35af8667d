import { type i32, RegisterBlock, type u32 } from 'tsfw/hal';
import { CounterTimebase } from '../counter-timebase.ts';
import { TCR, TCSR, TLR, type XilinxTimerEntry } from './registers.ts';

/** Counts up for ever. Nothing writes to it once it runs, because QEMU restarts a counter at every write. */
const CLOCK = 0;
/** Counts down to the next wake-up. */
const ALARM = 1;

export class XilinxTimer extends CounterTimebase {
  private readonly regs: RegisterBlock;

  constructor({ base, irq, clockHz, oneTimerOnly }: XilinxTimerEntry) {
    super(clockHz, oneTimerOnly ? undefined : irq);
    this.regs = new RegisterBlock(base);
  }

  protected startCounter(): u32 {
    this.run(CLOCK, 0, TCSR.ARHT.mask);
    return 0;
  }

  protected readCounter(): u32 {
    return this.regs.readAt(TCR, CLOCK);
  }

  protected setAlarm(ticks: u32): void {
    this.run(ALARM, ticks, TCSR.UDT.mask | TCSR.ENIT.mask);
  }

  private run(counter: i32, from: u32, mode: u32): void {
    this.regs.writeAt(TLR, counter, from);
    this.regs.writeAt(TCSR, counter, TCSR.LOAD.mask | TCSR.TINT.mask);
    this.regs.writeAt(TCSR, counter, TCSR.ENT.mask | mode);
  }
}
