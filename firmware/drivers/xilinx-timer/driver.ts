import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  RegisterBlock,
  restoreInterrupts,
  type Timebase,
  type u32,
} from 'tsfw/hal';
import { TCR, TCSR, TLR, type XilinxTimerDescription } from './registers.ts';

/** Counts up for ever. Nothing writes to it once it runs, because QEMU restarts a counter at every write. */
const CLOCK = 0;
/** Counts down to the next wake-up. */
const ALARM = 1;
const ONE_SHOT = TCSR.UDT.mask | TCSR.ENIT.mask;

const SECOND_US = 1_000_000;
/** The alarm is never set further off than half a turn of the clock, so no turn goes unseen. */
const HALF_TURN_TICKS = 2 ** 31;

/** Whole seconds are counted exactly and only the rest is scaled, so any clock rate is kept without drift. */
export class XilinxTimer implements Timebase {
  isWaiting = false;
  private readonly regs: RegisterBlock;
  private readonly irq: i32;
  private readonly clockHz: u32;
  // Fixed-point factors, because a soft CPU may have no divider.
  private readonly microsPerTickQ32: u32;
  private readonly ticksPerMicroQ22: u32;
  private readonly longestAlarmUs: i32;
  /** When the present second began, on the counter and in microseconds. */
  private secondTicks: u32 = 0;
  private secondMicros: u32 = 0;

  constructor({ base, irq, clockHz }: XilinxTimerDescription) {
    if (!Number.isInteger(clockHz) || clockHz < 2e6 || clockHz > 1e9) {
      throw new RangeError(`A timer clock of ${clockHz} Hz: it must be a whole number from 2 MHz to 1 GHz.`);
    }
    this.regs = new RegisterBlock(base);
    this.irq = irq;
    this.clockHz = clockHz;
    this.microsPerTickQ32 = Math.ceil((2 ** 32 * SECOND_US) / clockHz);
    this.ticksPerMicroQ22 = Math.ceil((2 ** 22 * clockHz) / SECOND_US);
    this.longestAlarmUs = Math.floor((HALF_TURN_TICKS * SECOND_US) / clockHz);
  }

  start(): void {
    this.secondTicks = 0;
    this.secondMicros = 0;
    this.run(CLOCK, 0, TCSR.ARHT.mask);
    this.keepAlive();
    attachInterrupt(this.irq, this.onAlarm);
  }

  micros(): u32 {
    const saved = disableInterrupts();
    let ticks: u32 = (this.regs.readAt(TCR, CLOCK) - this.secondTicks) >>> 0;
    for (; ticks >= this.clockHz; ticks -= this.clockHz) {
      this.secondTicks = (this.secondTicks + this.clockHz) >>> 0;
      this.secondMicros = (this.secondMicros + SECOND_US) >>> 0;
    }
    const now = (this.secondMicros + Number((BigInt(ticks) * BigInt(this.microsPerTickQ32)) >> 32n)) >>> 0;
    restoreInterrupts(saved);
    return now;
  }

  wakeAfter(us: i32): void {
    const bounded = Math.max(1, Math.min(us, this.longestAlarmUs));
    const ticks = Number(BigInt.asUintN(32, (BigInt(bounded) * BigInt(this.ticksPerMicroQ22)) >> 22n));
    // The handler sets the alarm too.
    const saved = disableInterrupts();
    this.run(ALARM, ticks, ONE_SHOT);
    this.isWaiting = true;
    restoreInterrupts(saved);
  }

  private readonly onAlarm = (): void => {
    this.micros();
    this.keepAlive();
  };

  private keepAlive(): void {
    this.run(ALARM, HALF_TURN_TICKS, ONE_SHOT);
    this.isWaiting = false;
  }

  private run(counter: i32, from: u32, mode: u32): void {
    this.regs.writeAt(TLR, counter, from);
    this.regs.writeAt(TCSR, counter, TCSR.LOAD.mask | TCSR.TINT.mask);
    this.regs.writeAt(TCSR, counter, TCSR.ENT.mask | mode);
  }
}
