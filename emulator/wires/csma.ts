// The transmit side of CSMA/CD (IEEE 802.3 clause 4): defer, send, jam, back off and retry.

import { FCS_BYTES, GAP_BYTES, PREAMBLE_BYTES } from '../../hal/ethernet.ts';
import type { Alarm, Clock } from '../kernel/clock.ts';
import type { Random } from '../kernel/random.ts';
import type { Frame } from './ethernet.ts';
import type { Tap } from './shared-wire.ts';

const SLOT_BYTES = 64;
const JAM_BYTES = 4;

/** Times are in bytes on the wire. */
export interface CsmaRules {
  readonly gapBytes: number;
  /** A carrier in this first part of the gap starts the wait again. After it the station sends regardless. */
  readonly listeningBytes: number;
  /** A collision this far past the preamble is late, and is not retried. */
  readonly lateAfterBytes: number;
  readonly retries: number;
  /** The back-off's range stops doubling after this many collisions. With 0 there is no back-off. */
  readonly doublings: number;
  readonly longestDeferralBytes: number;
}

export const IEEE_RULES: CsmaRules = {
  gapBytes: GAP_BYTES,
  listeningBytes: 8,
  lateAfterBytes: SLOT_BYTES,
  retries: 15,
  doublings: 10,
  longestDeferralBytes: Number.POSITIVE_INFINITY,
};

export const SEND_FAILURES = ['link-down', 'late-collision', 'retry-limit', 'deferred-too-long'] as const;

export interface SendOutcome {
  readonly failure: (typeof SEND_FAILURES)[number] | null;
  readonly collisions: number;
  /** The wire was busy at the first attempt. */
  readonly deferred: boolean;
}

interface Job {
  readonly tap: Tap;
  readonly bytes: Uint8Array;
  readonly corrupt: boolean;
  readonly rules: CsmaRules;
  readonly done: (outcome: SendOutcome, frame: Frame | null) => void;
  collisions: number;
  deferred: boolean;
}

export class Csma {
  private state: 'idle' | 'deferring' | 'in-gap' | 'sending' | 'jamming' | 'backing-off' = 'idle';
  private job!: Job;
  private startNs = 0;
  private isLate = false;
  private readonly timer: Alarm;

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
  ) {
    this.timer = clock.alarm(() => this.timeUp());
  }

  /** One frame at a time. `done` gets the frame too if it got through. */
  send(tap: Tap, bytes: Uint8Array, corrupt: boolean, rules: CsmaRules, done: Job['done']): void {
    this.job = { tap, bytes, corrupt, rules, done, collisions: 0, deferred: tap.hasCarrier };
    tap.onCarrier = (isPresent: boolean): void => this.carrierChanged(isPresent);
    this.defer();
  }

  abort(): void {
    if (this.state === 'sending' || this.state === 'jamming') this.job.tap.release(null);
    this.state = 'idle';
    this.timer.cancel();
  }

  private get byteNs(): number {
    return this.job.tap.wire.byteNs;
  }

  private enter(state: Csma['state'], untilNs: number): void {
    this.state = state;
    if (Number.isFinite(untilNs)) this.timer.at(untilNs);
    else this.timer.cancel();
  }

  private defer(): void {
    const { tap, rules } = this.job;
    if (tap.hasCarrier) this.enter('deferring', this.clock.now + rules.longestDeferralBytes * this.byteNs);
    else this.enter('in-gap', Math.max(this.clock.now, tap.quietSinceNs + rules.gapBytes * this.byteNs));
  }

  private carrierChanged(isPresent: boolean): void {
    const { tap, rules } = this.job;
    const isListening = this.clock.now < tap.quietSinceNs + rules.listeningBytes * this.byteNs;
    if (this.state === 'sending' && isPresent) this.collide();
    else if (this.state === 'deferring' || (this.state === 'in-gap' && isListening)) this.defer();
  }

  private timeUp(): void {
    if (this.state === 'deferring') this.finish('deferred-too-long');
    else if (this.state === 'in-gap') this.begin();
    else if (this.state === 'sending') this.complete();
    else if (this.state === 'jamming') this.backOff();
    else this.defer();
  }

  private begin(): void {
    const { tap, bytes } = this.job;
    this.startNs = this.clock.now;
    tap.drive();
    this.enter('sending', this.startNs + (PREAMBLE_BYTES + bytes.length + FCS_BYTES) * this.byteNs);
    if (tap.hasCarrier) this.collide();
  }

  private complete(): void {
    const { tap, bytes, corrupt } = this.job;
    const frame = { bytes, corrupt, startNs: this.startNs, endNs: this.clock.now };
    tap.release(frame);
    this.finish(null, frame);
  }

  /** The preamble is always finished before the jam. */
  private collide(): void {
    const dataNs = this.startNs + PREAMBLE_BYTES * this.byteNs;
    this.job.collisions++;
    this.isLate = this.clock.now - dataNs >= this.job.rules.lateAfterBytes * this.byteNs;
    this.enter('jamming', Math.max(this.clock.now, dataNs) + JAM_BYTES * this.byteNs);
  }

  private backOff(): void {
    const { tap, bytes, rules, collisions } = this.job;
    const { now } = this.clock;
    // Receivers take the jam for the FCS of a fragment.
    const fragment = bytes.subarray(0, Math.floor((now - this.startNs) / this.byteNs) - PREAMBLE_BYTES - JAM_BYTES);
    tap.release(fragment.length > 0 ? { bytes: fragment, corrupt: true, startNs: this.startNs, endNs: now } : null);
    if (this.isLate) this.finish('late-collision');
    else if (collisions > rules.retries) this.finish('retry-limit');
    else {
      const slots = this.random.below(2 ** Math.min(collisions, rules.doublings));
      this.enter('backing-off', now + slots * SLOT_BYTES * this.byteNs);
    }
  }

  private finish(failure: SendOutcome['failure'], frame: Frame | null = null): void {
    const { done, collisions, deferred } = this.job;
    this.state = 'idle';
    done({ failure, collisions, deferred }, frame);
  }
}
