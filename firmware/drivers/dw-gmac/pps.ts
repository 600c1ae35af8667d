// The GMAC's flexible pulse-per-second output. Until this is used, the pin pulses briefly at each whole second.

import { type i32, type i64, type RegisterBlock, Status } from 'tsfw/hal';
import { type DwGmacClock, ERA_NS, NS_PER_SECOND } from './clock.ts';
import type { DwGmac } from './driver.ts';
import * as R from './registers.ts';

const { PPS_CONTROL } = R;
const COMMAND_TIMEOUT_US = 1000;

/** Times are the clock's. Lengths must be whole steps of it. A restart of the core ends the pulses. */
export class DwGmacPps {
  private readonly regs: RegisterBlock;
  private readonly clock: DwGmacClock;

  constructor(mac: DwGmac, clock: DwGmacClock) {
    this.regs = mac.regs;
    this.clock = clock;
  }

  /** "Generating a Single Pulse on PPS". */
  pulse(atNs: i64, widthNs: i32): Status {
    if (!this.isWholeSteps(widthNs)) return Status.Invalid;
    return this.begin(R.PpsCommand.StartPulse, atNs, widthNs, widthNs);
  }

  /** "Generating a Pulse Train on PPS". */
  startTrain(atNs: i64, widthNs: i32, periodNs: i32): Status {
    if (!this.isWholeSteps(widthNs) || !this.isWholeSteps(periodNs) || widthNs >= periodNs) return Status.Invalid;
    return this.begin(R.PpsCommand.StartTrain, atNs, widthNs, periodNs);
  }

  stopAt(atNs: i64): Status {
    return this.aim(atNs) || this.command(R.PpsCommand.StopAtTime);
  }

  /** Also takes back a start that is still to come. */
  stop(): Status {
    return this.command(R.PpsCommand.CancelStart) || this.command(R.PpsCommand.StopNow);
  }

  private isWholeSteps(ns: i32): boolean {
    return ns > 0 && ns % this.clock.stepNs === 0;
  }

  private begin(command: R.PpsCommand, atNs: i64, widthNs: i32, periodNs: i32): Status {
    const status = this.aim(atNs);
    if (status !== Status.Ok) return status;
    this.regs.write(R.PPS_WIDTH, Math.trunc(widthNs / this.clock.stepNs) - 1);
    this.regs.write(R.PPS_INTERVAL, Math.trunc(periodNs / this.clock.stepNs) - 1);
    return this.command(command);
  }

  private aim(atNs: i64): Status {
    if (!this.regs.isSet(R.HW_FEATURE.FLEXIBLE_PPS)) return Status.Unsupported;
    if (atNs <= this.clock.now() || atNs >= ERA_NS) return Status.Invalid;
    if (this.regs.waitClear(R.TARGET_SUBSECONDS.TRGTBUSY, COMMAND_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    this.regs.write(R.TARGET_SECONDS, Number(atNs / NS_PER_SECOND));
    this.regs.write(R.TARGET_SUBSECONDS, Number(atNs % NS_PER_SECOND));
    return Status.Ok;
  }

  /** `Invalid` if the target time went by meanwhile. */
  private command(command: R.PpsCommand): Status {
    const mode = PPS_CONTROL.PPSEN.mask | PPS_CONTROL.TRGTMODSEL.of(R.TargetMode.Pps);
    this.regs.write(PPS_CONTROL, mode | PPS_CONTROL.PPSCMD.of(command));
    if (this.regs.waitClear(PPS_CONTROL.PPSCMD, COMMAND_TIMEOUT_US) !== Status.Ok) return Status.Timeout;
    return this.regs.isSet(R.TS_STATUS.TSTRGTERR) ? Status.Invalid : Status.Ok;
  }
}
