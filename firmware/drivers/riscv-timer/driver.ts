import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  RegisterBlock,
  restoreInterrupts,
  type Timebase,
  type u32,
  type u64,
  withInterruptsOff,
} from 'tsfw/hal';
import { LOWER, MTIME, MTIMECMP, type RiscvTimerDescription, UPPER } from './registers.ts';

/** Where `RiscvPlic` serves the timer's interrupt. */
export const TIMER_LINE = 0;

const SECOND_US = 1_000_000n;
const LONGEST_ALARM_US = 2 ** 22;
const NEVER = 0xffffffffffffffffn;

export class RiscvTimer implements Timebase {
  isWaiting = false;
  private readonly regs: RegisterBlock;
  private readonly clockHz: u64;
  /** Fixed-point factors, because a division of 64 bits takes a soft CPU hundreds of cycles. */
  private readonly microsPerTickQ32: u64;
  private readonly ticksPerMicroQ22: u32;
  /** When the present second began, on the timer and in microseconds. */
  private secondTicks: u64 = 0n;
  private secondMicros: u32 = 0;
  private alarm: u64 = NEVER;

  constructor({ base, clockHz }: RiscvTimerDescription) {
    if (!Number.isInteger(clockHz) || clockHz < 1 || clockHz > 1e9) {
      throw new RangeError(`A timer clock of ${clockHz} Hz: it must be a whole number up to 1 GHz.`);
    }
    this.regs = new RegisterBlock(base);
    this.clockHz = BigInt(clockHz);
    this.microsPerTickQ32 = BigInt(Math.ceil((2 ** 32 * 1e6) / clockHz));
    this.ticksPerMicroQ22 = Math.ceil((2 ** 22 * clockHz) / 1e6);
  }

  start(): void {
    this.secondTicks = this.ticks();
    this.secondMicros = 0;
    this.setAlarm(NEVER);
    attachInterrupt(TIMER_LINE, this.onAlarm);
  }

  micros(): u32 {
    const saved = disableInterrupts();
    let ticks = BigInt.asUintN(64, this.ticks() - this.secondTicks);
    if (ticks >= this.clockHz) {
      const seconds = ticks / this.clockHz;
      this.secondTicks = BigInt.asUintN(64, this.secondTicks + seconds * this.clockHz);
      this.secondMicros = Number(BigInt.asUintN(32, BigInt(this.secondMicros) + seconds * SECOND_US));
      ticks %= this.clockHz;
    }
    const part = BigInt.asUintN(64, BigInt.asUintN(32, ticks) * this.microsPerTickQ32) >> 32n;
    const now = (this.secondMicros + Number(part)) >>> 0;
    restoreInterrupts(saved);
    return now;
  }

  wakeAfter(us: i32): void {
    // The factor is rounded up, which makes a long wait late. So that is cut short, and the caller asks again.
    const ticks = ((BigInt(Math.max(1, Math.min(us, LONGEST_ALARM_US))) * BigInt(this.ticksPerMicroQ22)) >> 22n) + 1n;
    withInterruptsOff(() => this.setAlarm(BigInt.asUintN(64, this.ticks() + ticks)));
  }

  isDue(): boolean {
    return this.ticks() >= this.alarm;
  }

  private readonly onAlarm = (): void => this.setAlarm(NEVER);

  /** Interrupts are off, so the moment between the halves can raise none. */
  private setAlarm(time: u64): void {
    this.alarm = time;
    this.isWaiting = time !== NEVER;
    this.regs.writeAt(MTIMECMP, UPPER, Number(time >> 32n));
    this.regs.writeAt(MTIMECMP, LOWER, Number(BigInt.asUintN(32, time)));
  }

  /** If the lower half wraps between the reads, the moment at which it did is as true a time as any. */
  private ticks(): u64 {
    const before = this.regs.readAt(MTIME, UPPER);
    const lower = this.regs.readAt(MTIME, LOWER);
    const upper = this.regs.readAt(MTIME, UPPER);
    return (BigInt(upper) << 32n) | BigInt(upper === before ? lower : 0);
  }
}
