import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  readSpr,
  restoreInterrupts,
  type Timebase,
  type u32,
  writeSpr,
} from 'tsfw/hal';
import { DEC, type Ppc440TimerDescription, TBL, TCR, TSR } from './registers.ts';

/** The decrementer is never set further off than this, so no turn of the time base goes unseen. */
const LONGEST_TICKS = 2 ** 30;

export class Ppc440Timer implements Timebase {
  isWaiting = false;
  readonly irq: i32;
  private readonly ticksPerMicro: i32;
  private readonly longestUs: i32;
  /** When the present microsecond began, on the time base and in microseconds. */
  private ticks: u32 = 0;
  private now: u32 = 0;

  constructor({ irq, clockHz }: Ppc440TimerDescription) {
    this.irq = irq;
    this.ticksPerMicro = clockHz / 1e6;
    this.longestUs = Math.floor(LONGEST_TICKS / this.ticksPerMicro);
    if (!Number.isInteger(this.ticksPerMicro) || this.ticksPerMicro < 1) {
      throw new RangeError(`A timer clock of ${clockHz} Hz: it must be a whole number of megahertz.`);
    }
  }

  get isPending(): boolean {
    return TSR.DIS.isSet(readSpr(TSR.offset));
  }

  start(): void {
    this.ticks = readSpr(TBL.offset);
    this.now = 0;
    this.onAlarm();
    writeSpr(TCR.offset, TCR.DIE.mask);
    attachInterrupt(this.irq, this.onAlarm);
  }

  micros(): u32 {
    const saved = disableInterrupts();
    const elapsed = (((readSpr(TBL.offset) - this.ticks) >>> 0) / this.ticksPerMicro) >>> 0;
    const now = (this.now + elapsed) >>> 0;
    this.ticks = (this.ticks + elapsed * this.ticksPerMicro) >>> 0;
    this.now = now;
    restoreInterrupts(saved);
    return now;
  }

  wakeAfter(us: i32): void {
    // The handler sets the decrementer too.
    const saved = disableInterrupts();
    writeSpr(DEC.offset, Math.max(1, Math.min(us, this.longestUs)) * this.ticksPerMicro);
    this.isWaiting = true;
    restoreInterrupts(saved);
  }

  private readonly onAlarm = (): void => {
    this.micros();
    writeSpr(DEC.offset, LONGEST_TICKS);
    writeSpr(TSR.offset, TSR.DIS.mask);
    this.isWaiting = false;
  };
}
