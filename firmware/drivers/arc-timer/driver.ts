import { type i32, readAux, type u32, writeAux } from 'tsfw/hal';
import { CounterTimebase } from '../counter-timebase.ts';
import { type ArcTimerDescription, CONTROL, COUNT, LIMIT } from './registers.ts';

const ALARM = 0;
const WHOLE_TURN = 0xffffffff;

/** The last timer is the clock. Of two, Timer 0 is the alarm, which needs `ArcIntc` as the board's controller. */
export class ArcTimer extends CounterTimebase {
  private readonly clock: i32;

  constructor({ clockHz, timers = 2 }: ArcTimerDescription) {
    super(clockHz, timers === 2 ? ALARM : undefined);
    this.clock = timers - 1;
  }

  protected startCounter(): u32 {
    this.run(this.clock, WHOLE_TURN, 0);
    return 0;
  }

  protected readCounter(): u32 {
    return readAux(COUNT.offset + this.clock * COUNT.stride);
  }

  protected setAlarm(ticks: u32): void {
    this.run(ALARM, ticks, CONTROL.IE.mask);
  }

  /** If a short count ends before CONTROL is written, the timer goes round and ends again. */
  private run(timer: i32, limit: u32, mode: u32): void {
    writeAux(LIMIT.offset + timer * LIMIT.stride, limit);
    writeAux(COUNT.offset + timer * COUNT.stride, 0);
    writeAux(CONTROL.offset + timer * CONTROL.stride, CONTROL.NH.mask | mode);
  }
}
