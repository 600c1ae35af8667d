import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  isPolled,
  polledLine,
  restoreInterrupts,
  type Timebase,
  type u32,
} from 'tsfw/hal';

const SECOND_US = 1_000_000;
/** The alarm is never set further off than half a turn of the counter, so no turn goes unseen. */
const HALF_TURN_TICKS = 2 ** 31;

/**
 * The time from a 32-bit counter that runs freely, and an alarm beside it. Whole seconds are counted exactly and only
 * the rest is scaled, so any clock rate is kept without drift. Without an interrupt the alarm is not used, and
 * firmware must read the time or idle at least once in each turn of the counter.
 */
export abstract class CounterTimebase implements Timebase {
  isWaiting = false;
  protected readonly irq: i32;
  private readonly clockHz: u32;
  // Fixed-point factors, because a soft CPU may have no divider.
  private readonly microsPerTickQ32: u32;
  private readonly ticksPerMicroQ22: u32;
  private readonly longestAlarmUs: i32;
  /** When the present second began, on the counter and in microseconds. */
  private secondTicks: u32 = 0;
  private secondMicros: u32 = 0;

  constructor(clockHz: u32, irq?: i32) {
    if (!Number.isInteger(clockHz) || clockHz < 1e6 || clockHz > 1e9) {
      throw new RangeError(`A timer clock of ${clockHz} Hz: it must be a whole number from 1 MHz to 1 GHz.`);
    }
    this.irq = irq ?? polledLine();
    this.clockHz = clockHz;
    // At 1 MHz, as in LiteX's simulator, the factor is capped, and the time is a microsecond behind within each second.
    this.microsPerTickQ32 = Math.min(Math.ceil((2 ** 32 * SECOND_US) / clockHz), 2 ** 32 - 1);
    this.ticksPerMicroQ22 = Math.ceil((2 ** 22 * clockHz) / SECOND_US);
    this.longestAlarmUs = Math.floor(((HALF_TURN_TICKS - 1) * SECOND_US) / clockHz);
  }

  /** Returns the count that it starts from. */
  protected abstract startCounter(): u32;
  /** Counts up, and wraps at 2^32. */
  protected abstract readCounter(): u32;
  /** Acknowledges the last interrupt, and asks for the next. */
  protected abstract setAlarm(ticks: u32): void;

  start(): void {
    this.secondMicros = 0;
    this.secondTicks = this.startCounter();
    this.keepAlive();
    attachInterrupt(this.irq, this.onAlarm);
  }

  micros(): u32 {
    const saved = disableInterrupts();
    let ticks: u32 = (this.readCounter() - this.secondTicks) >>> 0;
    for (; ticks >= this.clockHz; ticks -= this.clockHz) {
      this.secondTicks = (this.secondTicks + this.clockHz) >>> 0;
      this.secondMicros = (this.secondMicros + SECOND_US) >>> 0;
    }
    const now = (this.secondMicros + Number((BigInt(ticks) * BigInt(this.microsPerTickQ32)) >> 32n)) >>> 0;
    restoreInterrupts(saved);
    return now;
  }

  wakeAfter(us: i32): void {
    if (isPolled(this.irq)) return;
    const bounded = Math.max(1, Math.min(us, this.longestAlarmUs));
    const ticks = Number(BigInt.asUintN(32, (BigInt(bounded) * BigInt(this.ticksPerMicroQ22)) >> 22n));
    // The handler sets the alarm too.
    const saved = disableInterrupts();
    this.setAlarm(ticks);
    this.isWaiting = true;
    restoreInterrupts(saved);
  }

  private readonly onAlarm = (): void => {
    // Polls are frequent, and a CPU without a multiplier is slow to work out the time.
    if (isPolled(this.irq) && (this.readCounter() - this.secondTicks) >>> 0 < this.clockHz) return;
    this.micros();
    this.keepAlive();
  };

  private keepAlive(): void {
    if (!isPolled(this.irq)) this.setAlarm(HALF_TURN_TICKS);
    this.isWaiting = false;
  }
}
