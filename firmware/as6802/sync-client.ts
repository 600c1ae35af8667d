import { type AlarmClock, type ClockAlarm, type i32, type i64, increment, type u32 } from 'tsfw/hal';
import { integrationCycleOf, isIntegrationFrame, syncDomainOf, syncPriorityOf, transparentClockNs } from './pcf.ts';

export interface SyncConfiguration {
  /** The period of the integration frames, and so of the schedule. */
  readonly cycleNs: number;
  /** When in the cycle the master starts an integration frame. */
  readonly dispatchNs: number;
  /** Integration frames of another domain or priority are ignored. Without one, any is taken. */
  readonly domain?: number;
  readonly priority?: number;
  /** The schedule stops after this many cycles without an integration frame. */
  readonly holdoverCycles: number;
}

export enum SyncState {
  Searching,
  /** One frame has set the clock; the next will set its rate. */
  Measuring,
  Synchronised,
}

/** In sync, a frame further than this from its time is not believed (section 4.7.2 of the RT-Bridge thesis). */
const ACCEPTANCE_NS = 16_000;
/** After this many such frames in a row, it is the master that has moved. */
const MAX_REJECTIONS = 3;
/** Ten times what Ethernet allows an oscillator. */
const MAX_DRIFT_PPB = 1_000_000;
/** Each cycle takes out half of the offset, and puts an eighth of it down to drift. */
const PROPORTIONAL_DIVISOR = 2;
const INTEGRAL_DIVISOR = 8;

/**
 * An AS6802 synchronisation client. It steps the clock only until it is in sync, and then steers its rate.
 * Call `receive` with interrupts disabled.
 */
export class SyncClient {
  state = SyncState.Searching;
  /** How far the clock was ahead of the master at the last frame. */
  offsetNs: i32 = 0;
  /** How much faster than the oscillator the master runs. */
  driftPpb: i32 = 0;
  /** Cycles in a row without a good frame. */
  silentCycles: i32 = 0;
  /** Counters wrap at 2^32. */
  accepted: u32 = 0;
  rejected: u32 = 0;
  ignored: u32 = 0;
  losses: u32 = 0;

  private readonly clock: AlarmClock;
  private readonly watchdog: ClockAlarm;
  private readonly onChange: () => void;
  private readonly cycleNs: i64;
  private readonly given: SyncConfiguration;
  /** When the master sent the last good frame, by its own clock. */
  private lastSentNs: i64 = 0n;
  private rejections: i32 = 0;

  /** `onChange` hears when sync is gained and lost, with interrupts disabled. */
  constructor(clock: AlarmClock, configuration: SyncConfiguration, onChange: () => void) {
    this.clock = clock;
    this.watchdog = clock.alarm(() => this.missFrame());
    this.onChange = onChange;
    this.cycleNs = BigInt(configuration.cycleNs);
    this.given = configuration;
  }

  get isSynchronised(): boolean {
    return this.state === SyncState.Synchronised;
  }

  /** Takes any frame. `departureNs` is when it left its last sender, by our clock. */
  receive(frame: Uint8Array, length: i32, departureNs: i64): void {
    if (!isIntegrationFrame(frame, length) || !this.isOurs(frame)) {
      this.ignored = increment(this.ignored);
      return;
    }
    const sentNs: i64 = departureNs - BigInt(transparentClockNs(frame));
    if (this.state === SyncState.Searching) {
      this.adopt(frame, sentNs);
      return;
    }

    // Counted by our own clock, since a master's cycle number wraps wherever its cluster cycle ends.
    const roundedNs = BigInt.asIntN(64, sentNs - this.lastSentNs + (this.cycleNs >> 1n));
    if (roundedNs < this.cycleNs) {
      // A second frame of one cycle: from another master, or by another path.
      this.ignored = increment(this.ignored);
      return;
    }
    const elapsedNs = BigInt.asIntN(64, roundedNs - (roundedNs % this.cycleNs));
    const offsetNs: i32 = Number(sentNs - this.lastSentNs - elapsedNs);
    if (this.state === SyncState.Measuring) this.measure(frame, sentNs, offsetNs, elapsedNs);
    else if (Math.abs(offsetNs) <= ACCEPTANCE_NS) this.steer(offsetNs, elapsedNs);
    else this.reject();
  }

  private isOurs(frame: Uint8Array): boolean {
    const { domain = syncDomainOf(frame), priority = syncPriorityOf(frame) } = this.given;
    return domain === syncDomainOf(frame) && priority === syncPriorityOf(frame);
  }

  /** Sets the clock by this frame. */
  private adopt(frame: Uint8Array, sentNs: i64): void {
    const masterNs: i64 = BigInt(integrationCycleOf(frame)) * this.cycleNs + BigInt(this.given.dispatchNs);
    this.clock.step(masterNs - sentNs);
    this.state = SyncState.Measuring;
    this.accept(masterNs, 0);
  }

  /** All that the clock has gained since it was set is drift. */
  private measure(frame: Uint8Array, sentNs: i64, offsetNs: i32, elapsedNs: i64): void {
    const driftPpb = this.driftPpb - partsPerBillion(offsetNs, elapsedNs);
    this.adopt(frame, sentNs);
    if (Math.abs(driftPpb) > MAX_DRIFT_PPB) return;
    this.driftPpb = driftPpb;
    this.clock.setRate(driftPpb);
    this.state = SyncState.Synchronised;
    this.onChange();
  }

  private steer(offsetNs: i32, elapsedNs: i64): void {
    const integral = Math.trunc(partsPerBillion(offsetNs, elapsedNs) / INTEGRAL_DIVISOR);
    const proportional = Math.trunc(partsPerBillion(offsetNs, this.cycleNs) / PROPORTIONAL_DIVISOR);
    this.driftPpb = limit(this.driftPpb - integral);
    this.clock.setRate(this.driftPpb - limit(proportional));
    this.accept(this.lastSentNs + elapsedNs, offsetNs);
  }

  private accept(sentNs: i64, offsetNs: i32): void {
    this.accepted = increment(this.accepted);
    this.lastSentNs = sentNs;
    this.offsetNs = offsetNs;
    this.rejections = 0;
    this.silentCycles = 0;
    this.watchdog.at(this.clock.now() + this.cycleNs + (this.cycleNs >> 1n));
  }

  private reject(): void {
    this.rejected = increment(this.rejected);
    this.rejections++;
    if (this.rejections >= MAX_REJECTIONS) this.giveUp();
  }

  /** Holdover: the clock runs on at the master's rate, no longer making up an offset. */
  private missFrame(): void {
    this.clock.setRate(this.driftPpb);
    this.silentCycles++;
    if (this.silentCycles >= this.given.holdoverCycles) this.giveUp();
    else this.watchdog.at(this.clock.now() + this.cycleNs);
  }

  private giveUp(): void {
    const wasSynchronised = this.isSynchronised;
    this.state = SyncState.Searching;
    this.watchdog.cancel();
    this.clock.setRate(this.driftPpb);
    if (!wasSynchronised) return;
    this.losses = increment(this.losses);
    this.onChange();
  }
}

/** The offset is at most half of the time that it is set against. */
function partsPerBillion(offsetNs: i32, overNs: i64): i32 {
  return Number((BigInt(offsetNs) * 1_000_000_000n) / overNs);
}

function limit(ppb: i32): i32 {
  return Math.max(-MAX_DRIFT_PPB, Math.min(ppb, MAX_DRIFT_PPB));
}
