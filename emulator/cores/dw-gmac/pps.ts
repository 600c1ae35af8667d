import * as R from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { Signal } from '../../kernel/signal.ts';
import type { Core } from './core.ts';
import type { SystemTime } from './system-time.ts';

const { PPS_CONTROL, PpsCommand, TargetMode } = R;

/** The target-time interrupt and the pulse-per-second output. Instants are in the clock's own units. */
export class Pps {
  readonly output = new Signal();
  private readonly alarm: Alarm;
  private riseAt: bigint | null = null;
  private fallAt: bigint | null = null;
  private stopAt: bigint | null = null;
  /** Null for a single pulse. */
  private interval: bigint | null = null;
  private hasStarted = false;

  constructor(
    private readonly core: Core,
    private readonly time: SystemTime,
  ) {
    const { regs } = core;
    this.alarm = core.machine.clock.alarm(() => this.fire());
    time.onAdjust = () => this.schedule();
    regs.onWrite(PPS_CONTROL, (_, previous) => this.command(PPS_CONTROL.PPSEN.isSet(previous)));
    regs.onWrite(R.TARGET_SUBSECONDS, () => this.schedule());
    regs.onRead(R.TS_STATUS, () => {
      const { value } = regs.state(R.TS_STATUS);
      regs.state(R.TS_STATUS).value = 0;
      core.updateInterrupt();
      return value;
    });
  }

  reset(): void {
    this.riseAt = this.fallAt = this.stopAt = null;
    this.alarm.cancel();
    this.output.set(false);
  }

  private get target(): bigint {
    const { regs } = this.core;
    return (
      BigInt(regs.state(R.TARGET_SECONDS).value) * this.time.unitsASecond + BigInt(regs.get(R.TARGET_SUBSECONDS.TTSLO))
    );
  }

  private get isFlexible(): boolean {
    return this.core.regs.isSet(PPS_CONTROL.PPSEN);
  }

  private get interruptAt(): bigint | null {
    const { regs } = this.core;
    return regs.isSet(R.TS_CONTROL.TSTRIG) && regs.get(PPS_CONTROL.TRGTMODSEL) === TargetMode.Interrupt
      ? this.target
      : null;
  }

  private lengthOf(register: Register): bigint {
    const { regs } = this.core;
    return BigInt(regs.state(register).value + 1) * BigInt(Math.max(1, regs.get(R.SUBSEC_INC.SSINC)));
  }

  private command(wasFlexible: boolean): void {
    const { regs } = this.core;
    const command = regs.get(PPS_CONTROL.PPSCMD);
    if (this.isFlexible !== wasFlexible) this.reset();
    if (this.isFlexible) {
      regs.put(PPS_CONTROL.PPSCMD, PpsCommand.None);
      this.obey(command);
    } else if (command !== 0) {
      this.core.unmodelled('fixed PPS frequencies other than 1 Hz');
    }
    this.schedule();
  }

  private obey(command: R.PpsCommand): void {
    if (command === PpsCommand.StartPulse || command === PpsCommand.StartTrain) {
      this.riseAt = this.futureTarget();
      this.interval = command === PpsCommand.StartTrain ? this.lengthOf(R.PPS_INTERVAL) : null;
      this.hasStarted = false;
    }
    if (command === PpsCommand.StopAtTime) this.stopAt = this.futureTarget();
    if (command === PpsCommand.CancelStop) this.stopAt = null;
    if (command === PpsCommand.CancelStart && !this.hasStarted) this.riseAt = null;
    if (command === PpsCommand.StopNow) this.reset();
  }

  private futureTarget(): bigint | null {
    if (this.core.regs.get(PPS_CONTROL.TRGTMODSEL) === TargetMode.Interrupt) {
      this.core.violation('pps-target-mode', 'PPS_CONTROL.TRGTMODSEL must give the target time to the PPS output');
      return null;
    }
    if (this.target > this.time.units) return this.target;
    this.core.raise(R.TS_STATUS.TSTRGTERR);
    return null;
  }

  private schedule(): void {
    const { time } = this;
    if (!this.isFlexible) this.riseAt = (time.units / time.unitsASecond + 1n) * time.unitsASecond;
    const instants = [this.riseAt, this.fallAt, this.stopAt, this.interruptAt].filter((instant) => instant !== null);
    const soonest = Math.min(...instants.map((instant) => time.timeOf(instant)));
    if (Number.isFinite(soonest)) this.alarm.at(soonest);
    else this.alarm.cancel();
  }

  private fire(): void {
    const { regs } = this.core;
    const now = this.time.units;
    const isDue = (instant: bigint | null): instant is bigint => instant !== null && instant <= now;
    if (isDue(this.interruptAt)) {
      regs.put(R.TS_CONTROL.TSTRIG, false);
      this.core.raise(R.TS_STATUS.TSTARGT);
    }
    if (isDue(this.stopAt)) this.reset();
    if (isDue(this.fallAt)) {
      this.fallAt = null;
      this.output.set(false);
    }
    if (isDue(this.riseAt)) this.rise(this.riseAt, now);
    this.schedule();
  }

  private rise(due: bigint, now: bigint): void {
    const { interval, core } = this;
    this.output.set(true);
    this.fallAt = now + (this.isFlexible ? this.lengthOf(R.PPS_WIDTH) : 1n);
    // Pulses that a step of the clock jumped over are left out.
    this.riseAt = interval === null ? null : due + ((now - due) / interval + 1n) * interval;
    if (this.isFlexible && !this.hasStarted && core.regs.get(PPS_CONTROL.TRGTMODSEL) === TargetMode.InterruptAndPps) {
      core.raise(R.TS_STATUS.TSTARGT);
    }
    this.hasStarted = true;
  }
}
