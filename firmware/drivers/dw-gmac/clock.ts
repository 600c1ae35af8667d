// The GMAC's IEEE 1588 clock ("System Time Register Module"), and the timestamps that it gives frames.

import {
  type Field,
  type i32,
  type i64,
  type MacFeature,
  type PtpClock,
  type RegisterBlock,
  Status,
  type u32,
} from 'tsfw/hal';
import { RDES0, STAMP_SECONDS, STAMP_SUBSECONDS } from './descriptors.ts';
import type { DwGmac } from './driver.ts';
import * as R from './registers.ts';

export const NO_TIMESTAMP: i64 = -1n;
export const NS_PER_SECOND = 1_000_000_000n;
/** @deprecated Use `NS_PER_SECOND`. */
export const NS_A_SECOND = NS_PER_SECOND;
/** The seconds have 32 bits. */
export const ERA_NS = NS_PER_SECOND << 32n;

const { TS_CONTROL } = R;
const MAX_PPB = 10_000_000;
/** The datasheet's 20 ns, and for slower references longer steps that also divide a second. */
const STEPS_NS = [20, 25, 32, 40, 50, 64, 80, 100, 125, 160, 200, 250];
/** A command takes a few cycles of the reference clock. */
const COMMAND_TIMEOUT_US = 1000;
/** The core writes this when its FIFO had no room for the timestamp. */
const LOST_STAMP = 0xffffffff;
const RUNNING = TS_CONTROL.TSENA.mask | TS_CONTROL.TSCFUPDT.mask | TS_CONTROL.TSCTRLSSR.mask | TS_CONTROL.TSENALL.mask;

/** Starts at 0 with the MAC, and again if a bus error makes the driver reset the core. Needs enhanced descriptors. */
export class DwGmacClock implements PtpClock, MacFeature {
  /** The clock's resolution. */
  readonly stepNs: i32;
  /** Makes the accumulator carry once per step, on a perfect oscillator. */
  readonly nominalAddend: u32;
  private readonly regs: RegisterBlock;
  private addend: u32;
  private sentAt: i64 = NO_TIMESTAMP;

  constructor(private readonly mac: DwGmac) {
    const hz = mac.part.ptpClockHz ?? mac.part.clockHz;
    // The reference must be faster than the steps, or the clock could not be sped up.
    const stepNs = STEPS_NS.find((ns) => hz * ns > 1e9 + MAX_PPB);
    if (stepNs === undefined)
      throw new RangeError(`An IEEE 1588 reference of ${hz} Hz is too slow: it must be above 4.04 MHz.`);
    if (!mac.layout.isEnhanced) throw new RangeError("The GMAC's timestamps need enhanced descriptors.");
    this.regs = mac.regs;
    this.stepNs = stepNs;
    this.nominalAddend = Number(ERA_NS / BigInt(Math.round(hz * stepNs)));
    this.addend = this.nominalAddend;
    mac.addFeature(this);
    mac.onSendStamp = (slot: i32): void => {
      this.sentAt = toNs(mac.sendRing.read(slot, STAMP_SECONDS), mac.sendRing.read(slot, STAMP_SUBSECONDS));
    };
  }

  configure(): Status {
    const { regs } = this;
    if (regs.isSet(TS_CONTROL.TSENA)) return Status.Ok;
    if (!regs.isSet(R.HW_FEATURE.TS_2008)) return Status.Unsupported;
    regs.write(TS_CONTROL, RUNNING);
    regs.write(R.SUBSEC_INC, this.stepNs);
    return this.loadAddend() || this.set(0n);
  }

  now(): i64 {
    const seconds = this.regs.read(R.SECONDS);
    const subseconds = this.regs.read(R.SUBSECONDS);
    const secondsAfter = this.regs.read(R.SECONDS);
    return seconds === secondsAfter ? toNs(seconds, subseconds) : toNs(secondsAfter, this.regs.read(R.SUBSECONDS));
  }

  set(ns: i64): Status {
    return ns < 0n || ns >= ERA_NS ? Status.Invalid : this.update(TS_CONTROL.TSINIT, ns);
  }

  /** `Invalid` if the clock would pass 0 or 2^32 s. */
  step(deltaNs: i64): Status {
    const now = this.now();
    if (deltaNs < -now || deltaNs >= ERA_NS - now) return Status.Invalid;
    // Sources disagree on how ADDSUB wants its operand, so a step back is a step forward that wraps the seconds.
    return this.update(TS_CONTROL.TSUPDT, deltaNs < 0n ? deltaNs + ERA_NS : deltaNs);
  }

  /** Up to 1% either way, in steps of about half a part per billion. */
  setRate(ppb: i32): Status {
    if (ppb < -MAX_PPB || ppb > MAX_PPB) return Status.Invalid;
    this.addend = this.nominalAddend + Number((BigInt(this.nominalAddend) * BigInt(ppb)) / NS_PER_SECOND);
    return this.loadAddend();
  }

  /** When the start-of-frame delimiter of the frame that `receive` returned arrived, or `NO_TIMESTAMP`. */
  receivedAt(): i64 {
    const ring = this.mac.receiveRing;
    if (!RDES0.IPC_OR_STAMPED.isSet(ring.read(ring.tail, RDES0))) return NO_TIMESTAMP;
    const subseconds = ring.read(ring.tail, STAMP_SUBSECONDS);
    return subseconds === LOST_STAMP ? NO_TIMESTAMP : toNs(ring.read(ring.tail, STAMP_SECONDS), subseconds);
  }

  /** Asks for the time of the next frame that is committed or bounced. Its leaving wakes `idle`. One at a time. */
  stampNextSend(): void {
    const { mac } = this;
    mac.collectSent();
    this.sentAt = NO_TIMESTAMP;
    mac.nextSendFlags = (mac.nextSendFlags | mac.layout.send.TTSE.mask | mac.layout.send.IC.mask) >>> 0;
  }

  /** When that frame's start-of-frame delimiter left, once. `NO_TIMESTAMP` until then, and for ever if it never does. */
  takeSentAt(): i64 {
    this.mac.collectSent();
    const { sentAt } = this;
    this.sentAt = NO_TIMESTAMP;
    return sentAt;
  }

  private loadAddend(): Status {
    this.regs.write(R.ADDEND, this.addend);
    return this.command(TS_CONTROL.TSADDREG);
  }

  private update(command: Field<'read-write'>, ns: i64): Status {
    this.regs.write(R.SECONDS_UPDATE, Number(ns / NS_PER_SECOND));
    this.regs.write(R.SUBSECONDS_UPDATE, Number(ns % NS_PER_SECOND));
    return this.command(command);
  }

  private command(command: Field<'read-write'>): Status {
    this.regs.set(command);
    return this.regs.waitClear(command, COMMAND_TIMEOUT_US);
  }
}

function toNs(seconds: u32, subseconds: u32): i64 {
  return BigInt(seconds) * NS_PER_SECOND + BigInt(subseconds);
}
