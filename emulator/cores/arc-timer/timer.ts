import { CONTROL, COUNT, LIMIT } from '../../../firmware/drivers/arc-timer/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Alarm, Clock } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Oscillator } from '../../kernel/oscillator.ts';
import { Signal } from '../../kernel/signal.ts';

/** The timers have no wire to a controller outside the core. */
export function timersOf(
  machine: Machine,
  unmodelled: (what: string) => void,
  count: number = 2,
  hz?: number,
): Timer[] {
  const hasController = Object.values(machine.board.parts).some(({ kind }) => kind === 'arc-intc');
  return Array.from({ length: count }, (_, line) => {
    const timer = new Timer(machine.clock, machine.oscillator(hz), unmodelled);
    if (hasController) timer.interrupt.listen((level) => machine.irq(line).set(level));
    return timer;
  });
}

/** Timer 0 or Timer 1. It counts cycles up to LIMIT, and on the next starts again from 0 and sets IP. */
export class Timer {
  readonly interrupt = new Signal();
  private readonly alarm: Alarm;
  private control = 0;
  private limit = LIMIT.reset;
  /** The count, as it was on cycle `since`. */
  private count = 0;
  private since = 0;

  constructor(
    private readonly clock: Clock,
    private readonly oscillator: Oscillator,
    private readonly unmodelled: (what: string) => void,
  ) {
    this.alarm = clock.alarm(() => this.catchUp());
  }

  reset(): void {
    this.write(LIMIT, LIMIT.reset);
    this.write(COUNT, 0);
    this.write(CONTROL, 0);
  }

  read(register: Register): number {
    this.catchUp();
    return register === COUNT ? this.count : register === CONTROL ? this.control : this.limit;
  }

  write(register: Register, value: number): void {
    this.catchUp();
    if (register === CONTROL && CONTROL.W.isSet(value)) this.unmodelled("a timer's watchdog reset");
    if (register === COUNT) this.count = value >>> 0;
    else if (register === LIMIT) this.limit = value >>> 0;
    else this.control = value & (CONTROL.IE.mask | CONTROL.NH.mask | CONTROL.W.mask | CONTROL.IP.mask);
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
    this.control |= CONTROL.IP.mask;
    this.drive();
  }

  private drive(): void {
    const state = this.control & (CONTROL.IE.mask | CONTROL.IP.mask);
    this.interrupt.set(state === (CONTROL.IE.mask | CONTROL.IP.mask));
    if (state === CONTROL.IE.mask) this.alarm.at(this.oscillator.timeOf(this.since + this.cyclesToRestart));
    else this.alarm.cancel();
  }
}
