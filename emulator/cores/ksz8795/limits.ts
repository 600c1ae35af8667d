import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import { FCS_BYTES, GAP_BYTES, PREAMBLE_BYTES } from '../../../hal/ethernet.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import type { Jack } from '../../wires/ethernet.ts';
import type { Chip } from './chip.ts';
import type { Packet } from './packet.ts';

const INGRESS_PERIODS_NS = [16e6, 64e6, 256e6, 256e6];
const STORM_BLOCK_BYTES = 64;
/** 50 ms at 100 Mbit/s and 500 ms at 10: the same number of bit times. */
const STORM_PERIOD_BYTES = 625_000;

/** Table 3-18: what a code lets through per second, in bits or in frames. */
export function rateOf(code: number, jack: Jack, inFrames: boolean): number {
  if (code === 0 || code > R.LAST_RATE_CODE) return Number.POSITIVE_INFINITY;
  const scale = megabitsOf(jack.link) === 1000 ? 10 : 1;
  const step = code - R.LAST_MEGABIT_CODE;
  if (step <= 0) return scale * code * (inFrames ? 1920 : 1e6);
  return scale * (inFrames ? Math.max(64, 128 * (step - 1)) : 64e3 * step);
}

/** The bits that a frame of that length counts for, in both directions. */
export function countedBits(length: number, control: number): number {
  const { GAP, PREAMBLE } = R.RATE_CONTROL;
  return 8 * (length + FCS_BYTES + GAP.get(control) * GAP_BYTES + PREAMBLE.get(control) * PREAMBLE_BYTES);
}

/** A count that starts again with each period. */
class Meter {
  private period = 0;
  private used = 0;

  admits(nowNs: number, periodNs: number, allowance: number, cost: number): boolean {
    const period = Math.floor(nowNs / periodNs);
    // What the last frame took beyond the allowance is owed, so that slow rates come out right.
    if (period !== this.period) this.used = Math.max(0, this.used - allowance * Math.abs(period - this.period));
    this.period = period;
    if (this.used >= allowance) return false;
    this.used += cost;
    return true;
  }
}

/** One port's storm protection and ingress rate limits (sections 3.2.7 and 3.6.9.1). */
export class IngressLimits {
  private codes = [0, 0, 0, 0];
  private readonly meters = this.codes.map(() => new Meter());
  private readonly storm = new Meter();

  constructor(
    private readonly chip: Chip,
    private readonly port: number,
    private readonly jack: Jack,
  ) {}

  /** The four limit registers count only from this moment on. */
  apply(): void {
    this.codes = R.INGRESS_LIMITS.map((register) => this.chip.regs.get(register.CODE, this.port));
  }

  /** Why the frame is one too many, or null. */
  check(packet: Packet): DropReason | null {
    if (!this.passesStorm(packet)) return 'storm-limit';
    return this.passesRate(packet) ? null : 'rate-limit';
  }

  private passesStorm({ bytes, isBroadcast, isGroup }: Packet): boolean {
    const { regs, clock } = this.chip;
    const counts = isBroadcast || (isGroup && !regs.isSet(R.GLOBAL_2.STORM_SPARES_MULTICAST));
    if (!counts || !regs.isSet(R.PORT_0.STORM, this.port)) return true;
    const allowance = (regs.get(R.GLOBAL_4.STORM_HIGH) << 8) | regs.state(R.STORM_LOW).value;
    const blocks = Math.ceil((bytes.length + FCS_BYTES) / STORM_BLOCK_BYTES);
    return this.storm.admits(clock.now, STORM_PERIOD_BYTES * this.jack.byteNs, allowance, blocks);
  }

  private passesRate(packet: Packet): boolean {
    const { regs, clock } = this.chip;
    const control = regs.state(R.RATE_CONTROL, this.port).value;
    const index = R.RATE_CONTROL.BY_PORT.isSet(control) ? 0 : packet.priority;
    if (this.codes[index] === 0 || trafficOf(packet) < R.RATE_CONTROL.TRAFFIC.get(control)) return true;
    const inFrames = R.RATE_CONTROL.IN_FRAMES.isSet(control);
    const periodNs = INGRESS_PERIODS_NS[regs.get(R.GLOBAL_19.INGRESS_PERIOD)];
    const allowance = (rateOf(this.codes[index], this.jack, inFrames) * periodNs) / 1e9;
    const cost = inFrames ? 1 : countedBits(packet.bytes.length, control);
    return this.meters[index].admits(clock.now, periodNs, allowance, cost);
  }
}

function trafficOf({ isBroadcast, isGroup, isFlooded }: Packet): R.Traffic {
  if (isGroup) return isBroadcast ? R.Traffic.Broadcast : R.Traffic.Multicast;
  return isFlooded ? R.Traffic.Flooded : R.Traffic.All;
}
