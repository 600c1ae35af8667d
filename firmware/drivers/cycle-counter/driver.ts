import { readCycles, type u32 } from 'tsfw/hal';
import { CounterTimebase } from '../counter-timebase.ts';

/** The time from the CPU's own counter, for a design with no timer: an RV32's `cycle`, or a PowerPC 405's time base. */
export class CycleCounter extends CounterTimebase {
  protected startCounter(): u32 {
    return readCycles();
  }

  protected readCounter(): u32 {
    return readCycles();
  }

  /** It has no interrupt, so it is polled. */
  protected setAlarm(): void {}
}
