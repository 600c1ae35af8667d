import {
  type AlarmClock,
  attachInterrupt,
  type ClockAlarm,
  disableInterrupts,
  type i32,
  type i64,
  type Register,
  RegisterBlock,
  restoreInterrupts,
  Status,
  type Timebase,
  type u32,
} from 'tsfw/hal';
import { type BlockDescription, INCREMENT_FRACTION_BITS, TIME_FRACTION_BITS, TIMER } from './registers.ts';

const NEVER: i64 = 0x7fffffffffffffffn;
const MAX_RATE_PPB = 10_000_000;
/** A time's low word holds this many bits of whole nanoseconds, and the counter 48 in all. */
const LOW_BITS = BigInt(32 - TIME_FRACTION_BITS);
const COUNTER_BITS = 48n;

/** Writes nanoseconds to a pair of Q48.16 registers. The hardware's times wrap every 78 hours. */
export function writeTime(
  regs: RegisterBlock,
  high: Register<'write-only'>,
  low: Register<'write-only'>,
  ns: i64,
): void {
  regs.write(high, Number(BigInt.asUintN(32, ns >> LOW_BITS)));
  regs.write(low, Number(ns & ((1n << LOW_BITS) - 1n)) << TIME_FRACTION_BITS);
}

class Alarm implements ClockAlarm {
  dueNs: i64 = NEVER;

  constructor(
    private readonly timer: BridgeTimer,
    readonly callback: () => void,
  ) {}

  at(ns: i64): void {
    const saved = disableInterrupts();
    this.dueNs = ns;
    this.timer.arm();
    restoreInterrupts(saved);
  }

  cancel(): void {
    this.at(NEVER);
  }
}

/**
 * The high-resolution timer (section 4.7.1): the switch's clock, the HAL's timebase, and any number of alarms on its
 * one match register. It widens the counter's 48 bits to 64, for which it must be read at least once a day.
 */
export class BridgeTimer implements AlarmClock, Timebase {
  private readonly regs: RegisterBlock;
  private readonly irq: i32;
  private readonly nominalIncrement: i32;
  private readonly alarms: Alarm[] = [];
  private readonly wakeUp = this.alarm(() => {});
  private readonly onInterrupt = (): void => this.ring();
  /** The last reading. */
  private recentNs: i64 = 0n;
  /** What the clock would have read at start-up, had all steps been made before. */
  private originNs: i64 = 0n;

  constructor({ base, irq }: BlockDescription, clockHz: u32) {
    this.regs = new RegisterBlock(base);
    this.irq = irq;
    this.nominalIncrement = Math.round((1e9 / clockHz) * 2 ** INCREMENT_FRACTION_BITS);
  }

  alarm(callback: () => void): Alarm {
    const alarm = new Alarm(this, callback);
    this.alarms.push(alarm);
    return alarm;
  }

  /** Section 4.7.1: the counter runs at its nominal rate, and only the match register interrupts. */
  start(): void {
    this.regs.write(TIMER.INCREMENT, this.nominalIncrement);
    this.originNs = this.now();
    this.regs.write(TIMER.INTERRUPT_ENABLE, TIMER.INTERRUPT_ENABLE.MATCH.mask);
    attachInterrupt(this.irq, this.onInterrupt);
  }

  now(): i64 {
    // A handler that read the counter between the two reads would latch another low word.
    const saved = disableInterrupts();
    const high = this.regs.read(TIMER.COUNT_HIGH);
    const ns = this.widen(high, this.regs.read(TIMER.COUNT_LOW));
    this.recentNs = ns;
    restoreInterrupts(saved);
    return ns;
  }

  /** The time that a recent Q48.16 timestamp stands for. */
  widen(high: u32, low: u32): i64 {
    const saved = disableInterrupts();
    const recent = this.recentNs >> LOW_BITS;
    restoreInterrupts(saved);
    const ahead = (high - Number(BigInt.asUintN(32, recent))) | 0;
    return BigInt.asIntN(64, (recent + BigInt(ahead)) << LOW_BITS) | BigInt(low >>> TIME_FRACTION_BITS);
  }

  step(deltaNs: i64): Status {
    const saved = disableInterrupts();
    this.regs.write(TIMER.STEP_TOP, Number(BigInt.asUintN(16, deltaNs >> COUNTER_BITS)));
    writeTime(this.regs, TIMER.STEP_HIGH, TIMER.STEP_LOW, deltaNs);
    this.recentNs = BigInt.asIntN(64, this.recentNs + deltaNs);
    this.originNs = BigInt.asIntN(64, this.originNs + deltaNs);
    for (const alarm of this.alarms) {
      if (alarm.dueNs !== NEVER) alarm.dueNs = BigInt.asIntN(64, alarm.dueNs + deltaNs);
    }
    this.arm();
    restoreInterrupts(saved);
    return Status.Ok;
  }

  setRate(ppb: i32): Status {
    if (ppb < -MAX_RATE_PPB || ppb > MAX_RATE_PPB) return Status.Invalid;
    const change = Number((BigInt(this.nominalIncrement) * BigInt(ppb)) / 1_000_000_000n);
    this.regs.write(TIMER.INCREMENT, this.nominalIncrement + change);
    return Status.Ok;
  }

  micros(): u32 {
    const saved = disableInterrupts();
    const sinceStartNs = BigInt.asUintN(64, this.now() - this.originNs);
    restoreInterrupts(saved);
    return Number(BigInt.asUintN(32, sinceStartNs / 1000n));
  }

  get isWaiting(): boolean {
    return this.wakeUp.dueNs !== NEVER;
  }

  wakeAfter(us: i32): void {
    // A step between the reading and its use would make this a very long sleep.
    const saved = disableInterrupts();
    this.wakeUp.at(BigInt.asIntN(64, this.now() + BigInt(us) * 1000n));
    restoreInterrupts(saved);
  }

  /** For the alarms, with interrupts disabled. A time that has passed matches at once, so none can be missed. */
  arm(): void {
    let soonest: i64 = NEVER;
    for (const alarm of this.alarms) if (alarm.dueNs < soonest) soonest = alarm.dueNs;
    if (soonest !== NEVER) writeTime(this.regs, TIMER.MATCH_HIGH, TIMER.MATCH_LOW, soonest);
  }

  private ring(): void {
    this.regs.write(TIMER.INTERRUPT, TIMER.INTERRUPT.MATCH.mask);
    this.now();
    for (const alarm of this.alarms) {
      if (alarm.dueNs > this.recentNs) continue;
      alarm.dueNs = NEVER;
      alarm.callback();
    }
    this.arm();
  }
}
