import { type i32, type Register, Status, type u32 } from 'tsfw/hal';
import { isPort, isPortSet, type Ksz8795Access } from './access.ts';
import type { Ksz8795 } from './driver.ts';
import * as R from './registers.ts';

/** In place of a queue or a priority. */
export const WHOLE_PORT = -1;
export const UNLIMITED = 0;

const MAX_WEIGHT = R.RATIO_0.FRAMES.mask;
const FINE_STEP_KBPS = 64;
const COARSE_STEP_KBPS = 1000;
/** At 1 Gbit/s, each step is this many times as large. */
const GIGABIT_STEPS = 10;
/** The shortest frames that fit into one interval of the storm limit, at any speed (3.2.7). */
const FRAMES_PER_INTERVAL = 7440;
const MAX_STORM_BLOCKS = 0x7ff;

function isPriority(priority: i32): boolean {
  return priority >= 0 && priority < R.QUEUES;
}

/** Priorities and queues (section 3.6.1), rate limits (3.6.9) and storm protection (3.2.7). */
export class Ksz8795Qos {
  private readonly access: Ksz8795Access;

  constructor(chip: Ksz8795) {
    this.access = chip.access;
  }

  /** Splits a port's output into 1, 2 or 4 queues. */
  setQueues(port: i32, count: i32): Status {
    if (!isPort(port) || (count !== 1 && count !== 2 && count !== R.QUEUES)) return Status.Invalid;
    // Both bits at once is reserved, so pass through neither.
    this.access.turn(R.PORT_0.TWO_QUEUES, false, port);
    this.access.turn(R.PORT_13.FOUR_QUEUES, count === R.QUEUES, port);
    this.access.turn(R.PORT_0.TWO_QUEUES, count === 2, port);
    return this.access.finish();
  }

  /** The frames that a queue may send in each round, 1 to 127; or 0 for strict priority. */
  setWeight(port: i32, queue: i32, frames: u32): Status {
    if (!isPort(port) || !isPriority(queue) || frames > MAX_WEIGHT) return Status.Invalid;
    this.access.write(R.RATIOS[queue], frames === 0 ? 0 : R.RATIO_0.WEIGHTED.mask | frames, port);
    return this.access.finish();
  }

  /** What gives a port's frames their priority: their tag, their DSCP, or failing those `fallback`, from 0 to 3. */
  classify(port: i32, byPcp: boolean, byDscp: boolean, fallback: i32): Status {
    if (!isPort(port) || !isPriority(fallback)) return Status.Invalid;
    this.access.turn(R.PORT_0.BY_PCP, byPcp, port);
    this.access.turn(R.PORT_0.BY_DSCP, byDscp, port);
    this.access.update(R.PORT_0.PRIORITY, fallback, port);
    return this.access.finish();
  }

  mapPcp(pcp: i32, priority: i32): Status {
    return this.map(R.PCP_MAP, pcp, priority);
  }

  mapDscp(dscp: i32, priority: i32): Status {
    return this.map(R.DSCP_MAP, dscp, priority);
  }

  /**
   * Drops what a port receives beyond `kbps`, rounded down to a step of table 3-18. A port is limited as a whole or
   * by priority, and for one kind of `traffic`: whichever was asked last.
   */
  limitIngress(port: i32, priority: i32, kbps: u32, traffic: R.Traffic): Status {
    const { access } = this;
    const code = this.rateCode(port, priority, kbps);
    if (code < 0) return this.access.finishWith(Status.Invalid);
    access.turn(R.RATE_CONTROL.BY_PORT, priority === WHOLE_PORT, port);
    access.update(R.RATE_CONTROL.TRAFFIC, traffic, port);
    access.write(R.INGRESS_LIMITS[Math.max(priority, 0)], code, port);
    // None of the four limits counts until this is written.
    access.turn(R.INGRESS_3.APPLY, true, port);
    return access.finish();
  }

  /** Shapes what a port sends. The whole chip shapes by port or by queue: whichever was asked last. */
  limitEgress(port: i32, queue: i32, kbps: u32): Status {
    const code = this.rateCode(port, queue, kbps);
    if (code < 0) return this.access.finishWith(Status.Invalid);
    this.access.turn(R.GLOBAL_19.LIMIT_BY_QUEUE, queue !== WHOLE_PORT);
    this.access.write(R.EGRESS_LIMITS[Math.max(queue, 0)], code, port);
    return this.access.finish();
  }

  /** Holds the broadcasts that these ports receive, and if asked the multicasts, to 1 to 27 percent of the line. */
  limitStorms(ports: u32, percent: i32, multicast: boolean): Status {
    const { access } = this;
    if (!isPortSet(ports) || percent < 1 || percent > 100) return Status.Invalid;
    const blocks = Math.trunc((FRAMES_PER_INTERVAL * percent) / 100);
    if (blocks > MAX_STORM_BLOCKS) return Status.Invalid;
    access.update(R.GLOBAL_4.STORM_HIGH, blocks >> 8);
    access.write(R.STORM_LOW, blocks & 0xff);
    access.turn(R.GLOBAL_2.STORM_SPARES_MULTICAST, !multicast);
    access.turnPorts(R.PORT_0.STORM, ports);
    return access.finish();
  }

  /** Each register of a map holds four codes. */
  private map(table: Register<'read-write'>, code: i32, priority: i32): Status {
    if (code < 0 || code >= 4 * table.count || !isPriority(priority)) return Status.Invalid;
    const shift = 2 * (code & 3);
    const others = this.access.read(table, code >> 2) & ~(3 << shift);
    this.access.write(table, (others | (priority << shift)) >>> 0, code >> 2);
    return this.access.finish();
  }

  /** Table 3-18. Negative if the arguments are out of range. */
  private rateCode(port: i32, index: i32, kbps: u32): i32 {
    if (!isPort(port) || (index !== WHOLE_PORT && !isPriority(index))) return -1;
    if (kbps === UNLIMITED) return 0;
    const scaled = port === R.HOST_PORT && this.isHostGigabit() ? Math.trunc(kbps / GIGABIT_STEPS) : kbps;
    if (scaled < FINE_STEP_KBPS || scaled > R.LAST_MEGABIT_CODE * COARSE_STEP_KBPS) return -1;
    if (scaled >= COARSE_STEP_KBPS) return Math.trunc(scaled / COARSE_STEP_KBPS);
    return R.LAST_MEGABIT_CODE + Math.trunc(scaled / FINE_STEP_KBPS);
  }

  private isHostGigabit(): boolean {
    const host = this.access.read(R.HOST_INTERFACE);
    return R.HOST_INTERFACE.GIGABIT.isSet(host) && R.HOST_INTERFACE.MODE.get(host) >= R.HostInterface.Gmii;
  }
}
