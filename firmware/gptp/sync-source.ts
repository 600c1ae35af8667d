import { copyBytes, getU32BE, type i32, type i64, setU32BE } from 'tsfw/hal';
import { LOG_TICK } from './interval.ts';
import {
  At,
  correctionOf,
  FRACTION_BITS,
  INFORMATION,
  setCorrection,
  setTimestamp,
  TIME_BASE_BYTES,
  timestampOf,
} from './message.ts';
import type { PeerDelay } from './peer-delay.ts';
import { chain, convert, type Ratio, since } from './ratio.ts';

/** The grandmaster's time as a function of local time, from the last Sync (IEEE 802.1AS, 10.2.8 and 11.2.15). */
export class SyncSource {
  /** The grandmaster's rate over the oscillator's. */
  rateRatio: Ratio = 0;
  logInterval: i32 = LOG_TICK;
  /** Whether a Sync has come from the present grandmaster. */
  isCurrent = false;
  /** At `localNs`, the grandmaster's time was `originNs` and `correction`. */
  private localNs: i64 = 0n;
  private originNs: i64 = 0n;
  private correction: i64 = 0n;
  private readonly timeBase = new Uint8Array(TIME_BASE_BYTES);

  /** Takes the Follow_Up of a Sync that came over `link` at `localNs`, with `syncCorrection`. */
  follow(frame: Uint8Array, localNs: i64, syncCorrection: i64, link: PeerDelay): void {
    const upstream = getU32BE(frame, At.RateOffset) | 0;
    this.isCurrent = true;
    this.rateRatio = chain(upstream, link.neighborRateRatio);
    this.localNs = localNs;
    this.originNs = timestampOf(frame);
    this.correction = syncCorrection + correctionOf(frame) + convert(link.scaledMeanLinkDelay, upstream);
    copyBytes(this.timeBase, 0, frame, At.TimeBase, TIME_BASE_BYTES);
  }

  /** This clock is the grandmaster, and read `clockNs` at `localNs`. */
  setAsGrandmaster(clockNs: i64, localNs: i64, ratio: Ratio): void {
    this.rateRatio = ratio;
    this.localNs = localNs;
    this.originNs = clockNs;
    this.correction = 0n;
    this.timeBase.fill(0);
  }

  timeAt(localNs: i64): i64 {
    return this.originNs + (((this.correctionAt(localNs) >> (FRACTION_BITS - 1n)) + 1n) >> 1n);
  }

  /** Fills in the Follow_Up of a Sync that left at `localNs`. */
  write(frame: Uint8Array, localNs: i64): void {
    setTimestamp(frame, this.originNs);
    setCorrection(frame, this.correctionAt(localNs));
    frame.set(INFORMATION, At.Information);
    setU32BE(frame, At.RateOffset, this.rateRatio >>> 0);
    frame.set(this.timeBase, At.TimeBase);
  }

  private correctionAt(localNs: i64): i64 {
    const residence = BigInt.asIntN(64, since(localNs, this.localNs) << FRACTION_BITS);
    return BigInt.asIntN(64, this.correction + convert(residence, this.rateRatio));
  }
}
