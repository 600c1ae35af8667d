import { type i32, type i64, increment, NO_TIME, type PtpClock, Status, type u32 } from 'tsfw/hal';
import { convert, MAX_PPB, type Ratio, ratioOf, since, toPpb } from './ratio.ts';

export enum ServoState {
  /** It has never had a master. */
  Free,
  Tracking,
  /** It keeps the rate of the master that it lost. */
  Holdover,
}

/** Offsets beyond these are stepped away: at a master's first sample, and later. */
const FIRST_STEP_NS = 1000n;
const STEP_NS = 1_000_000n;
/** Each sample takes out half of the offset, and adds 1/16 of it to the trim. */
const PROPORTIONAL_SHIFT = 1;
const INTEGRAL_SHIFT = 4;
const NS_PER_SECOND = 1_000_000_000n;

/**
 * Steers the clock, and undoes its own steering in timestamps: gPTP measures links and residence in the oscillator's
 * time, so that one bridge's servo never disturbs the next.
 */
export class Servo {
  state = ServoState.Free;
  /** The clock's time minus the grandmaster's, at the last sample. */
  offsetNs: i64 = 0n;
  ppb: i32 = 0;
  /** The clock's rate over the oscillator's. */
  ratio: Ratio = 0;
  steps: u32 = 0;
  /** Adjustments that the clock did not take, or that it could not be read for. */
  failures: u32 = 0;
  private masterPpb: i32 = 0;
  private trimPpb: i32 = 0;
  private inverse: Ratio = 0;
  private lastInverse: Ratio = 0;
  /** One instant, on the clock and in local time. */
  private anchorNs: i64 = 0n;
  private localAnchorNs: i64 = 0n;

  constructor(readonly clock: PtpClock) {}

  /** A recent reading as local time: what the clock would show, had nobody ever adjusted it. */
  toLocal(clockNs: i64): i64 {
    const spanNs = since(clockNs, this.anchorNs);
    // A frame may have waited for the CPU since before the last change of rate.
    return BigInt.asIntN(64, this.localAnchorNs + convert(spanNs, spanNs < 0n ? this.lastInverse : this.inverse));
  }

  /** `masterRatio` is the grandmaster's rate over the oscillator's, so only what it misses is left to the loop. */
  sample(offsetNs: i64, masterRatio: Ratio, logInterval: i32): void {
    const limitNs = this.state === ServoState.Tracking ? STEP_NS : FIRST_STEP_NS;
    this.state = ServoState.Tracking;
    this.offsetNs = offsetNs;
    this.masterPpb = toPpb(masterRatio);
    let errorPpb = 0;
    if (offsetNs < -limitNs || offsetNs > limitNs) this.step(since(0n, offsetNs));
    else errorPpb = (Number(offsetNs) << 7) >> (logInterval + 7);
    this.trimPpb = clamp(this.trimPpb - Math.trunc(errorPpb / (1 << INTEGRAL_SHIFT)));
    this.setRate(this.masterPpb + this.trimPpb - (errorPpb >> PROPORTIONAL_SHIFT));
  }

  /** The master is gone, or is another. */
  hold(): void {
    if (this.state !== ServoState.Tracking) return;
    this.state = ServoState.Holdover;
    this.setRate(this.masterPpb + this.trimPpb);
    this.trimPpb = 0;
  }

  private step(deltaNs: i64): void {
    this.trimPpb = 0;
    if (!this.succeeded(this.clock.step(deltaNs))) return;
    this.anchorNs = BigInt.asIntN(64, this.anchorNs + deltaNs);
    this.steps = increment(this.steps);
  }

  private setRate(wantedPpb: i32): void {
    const ppb = clamp(wantedPpb);
    const nowNs = this.clock.now();
    if (!this.succeeded(nowNs === NO_TIME ? Status.HardwareFault : this.clock.setRate(ppb))) return;
    this.localAnchorNs = this.toLocal(nowNs);
    this.anchorNs = nowNs;
    this.ppb = ppb;
    this.ratio = ratioOf(BigInt(ppb), NS_PER_SECOND) ?? 0;
    this.lastInverse = this.inverse;
    this.inverse = ratioOf(-BigInt(ppb), NS_PER_SECOND + BigInt(ppb)) ?? 0;
  }

  private succeeded(status: Status): boolean {
    if (status !== Status.Ok) this.failures = increment(this.failures);
    return status === Status.Ok;
  }
}

function clamp(ppb: i32): i32 {
  return Math.max(-MAX_PPB, Math.min(MAX_PPB, ppb));
}
