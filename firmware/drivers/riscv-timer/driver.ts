import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  RegisterBlock,
  restoreInterrupts,
  type Timebase,
  type u32,
  type u64,
} from 'tsfw/hal';
import { LOWER, MTIME, MTIMECMP, type RiscvTimerDescription, UPPER } from './registers.ts';

/** Where `RiscvPlic` serves the timer's interrupt. */
export const TIMER_LINE = 0;

const SECOND_US = 1_000_000n;
const NEVER = 0xffffffffffffffffn;

export class RiscvTimer implements Timebase {
  isWaiting = false;
  private readonly regs: RegisterBlock;
  private readonly clockHz: u64;
  private origin: u64 = 0n;
  private alarm: u64 = NEVER;

  constructor({ base, clockHz }: RiscvTimerDescription) {
    if (!Number.isInteger(clockHz) || clockHz < 1 || clockHz > 1e9) {
      throw new RangeError(`A timer clock of ${clockHz} Hz: it must be a whole number up to 1 GHz.`);
    }
    this.regs = new RegisterBlock(base);
    this.clockHz = BigInt(clockHz);
  }

  start(): void {
    this.origin = this.ticks();
    this.setAlarm(NEVER);
    attachInterrupt(TIMER_LINE, this.onAlarm);
  }

  micros(): u32 {
    const ticks = BigInt.asUintN(64, this.ticks() - this.origin);
    const seconds = BigInt.asUintN(32, ticks / this.clockHz);
    return Number(BigInt.asUintN(32, seconds * SECOND_US + ((ticks % this.clockHz) * SECOND_US) / this.clockHz));
  }

  wakeAfter(us: i32): void {
    const ticks = (BigInt(Math.max(1, us)) * this.clockHz) / SECOND_US + 1n;
    const saved = disableInterrupts();
    this.setAlarm(BigInt.asUintN(64, this.ticks() + ticks));
    restoreInterrupts(saved);
  }

  isDue(): boolean {
    return this.ticks() >= this.alarm;
  }

  private readonly onAlarm = (): void => {
    this.setAlarm(NEVER);
  };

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
