import type { Alarm, Clock } from '../../kernel/clock.ts';
import type { Oscillator } from '../../kernel/oscillator.ts';
import { Signal } from '../../kernel/signal.ts';

/** Offsets from a timer's first auxiliary register. */
export const TIMER = { COUNT: 0, CONTROL: 1, LIMIT: 2 };
/** Interrupt enable, count only while not halted, watchdog, and interrupt pending. */
export const CONTROL = { IE: 0x1, NH: 0x2, W: 0x4, IP: 0x8 };
const RESET_LIMIT = 0x00ffffff;

/** Timer 0 or Timer 1. It counts cycles up to LIMIT, and on the next starts again from 0 and sets IP. */
export class Timer {
  readonly interrupt = new Signal();
  private readonly alarm: Alarm;
  private control = 0;
  private limit = RESET_LIMIT;
  /** The count, as it was on cycle `since`. */
  private count = 0;
  private since = 0;

  constructor(
    private readonly clock: Clock,
    private readonly oscillator: Oscillator,
  ) {
    this.alarm = clock.alarm(() => this.catchUp());
  }

  reset(): void {
    this.write(TIMER.LIMIT, RESET_LIMIT);
    this.write(TIMER.COUNT, 0);
    this.write(TIMER.CONTROL, 0);
  }

  read(offset: number): number {
    this.catchUp();
    return [this.count, this.control, this.limit][offset];
  }

  write(offset: number, value: number): void {
    this.catchUp();
    if (offset === TIMER.COUNT) this.count = value >>> 0;
    else if (offset === TIMER.LIMIT) this.limit = value >>> 0;
    else this.control = value & (CONTROL.IE | CONTROL.NH | CONTROL.W | CONTROL.IP);
    this.drive();
  }

  /** A count above the limit goes round by 2^32 first. */
  private get cyclesToRestart(): number {
    return ((this.limit - this.count) >>> 0) + 1;
  }

  private catchUp(): void {
    const now = this.oscillator.cyclesAt(this.clock.now);
    const beyond = now - this.since - this.cyclesToRestart;
    this.count = beyond < 0 ? (this.count + now - this.since) >>> 0 : beyond % (this.limit + 1);
    this.since = now;
    if (beyond < 0) return;
    this.control |= CONTROL.IP;
    this.drive();
  }

  private drive(): void {
    const state = this.control & (CONTROL.IE | CONTROL.IP);
    this.interrupt.set(state === (CONTROL.IE | CONTROL.IP));
    if (state === CONTROL.IE) this.alarm.at(this.oscillator.timeOf(this.since + this.cyclesToRestart));
    else this.alarm.cancel();
  }
}
