import { type i32, type i64, increment, type PtpClock, Timer, type u8, type u32 } from 'tsfw/hal';
import { Announcement, Vector } from './announcement.ts';
import { At, compare, copy, IDENTITY_BYTES, Kind, kindOf } from './message.ts';
import { GptpPort, Role } from './port.ts';
import { since } from './ratio.ts';
import { Servo } from './servo.ts';
import { SyncSource } from './sync-source.ts';
import { LOG_TICK, TICK_US, TICKS_PER_SECOND } from './ticks.ts';
import type { TimestampedPort } from './timestamped-port.ts';

/** The defaults of IEEE 802.1AS, 8.6.2.1. Lower wins. */
export const BRIDGE_PRIORITY = 246;
export const STATION_PRIORITY = 248;
const NO_PORT = -1;

/**
 * A time-aware system of IEEE 802.1AS, in domain 0: with one port an end station, with more a bridge. It runs in the
 * main loop, which hands it each frame and calls `poll` before it sleeps.
 */
export class Gptp {
  readonly identity = new Uint8Array(IDENTITY_BYTES);
  readonly ports: readonly GptpPort[];
  readonly servo: Servo;
  readonly source = new SyncSource();
  /** What its master ports announce. */
  readonly offered = new Announcement();
  priority1: u8;
  /** The port that leads to the grandmaster, or -1 if that is this clock. */
  slavePort: i32 = NO_PORT;
  /** Frames that were not gPTP as it is spoken here, had no timestamp, or were its own. */
  ignored: u32 = 0;
  /** Hears when the grandmaster, or the way to it, has changed. */
  onChange: (() => void) | null = null;
  private readonly wires: readonly TimestampedPort[];
  /** `offered`'s vector as it last was, up to the sender. */
  private readonly previous = new Uint8Array(Vector.Sender);
  private readonly timer = new Timer(() => this.tick());
  private ticks: i32 = 0;

  constructor(clock: PtpClock, wires: readonly TimestampedPort[], priority1: u8) {
    this.servo = new Servo(clock);
    this.wires = wires;
    this.ports = wires.map((wire) => new GptpPort(this, wire));
    this.priority1 = priority1;
  }

  get isGrandmaster(): boolean {
    return this.slavePort === NO_PORT;
  }

  /** The clock's identity is port 0's address, with FF FE in its middle. */
  start(): void {
    const { identity } = this;
    copy(identity, 0, this.wires[0].address, 0, 3);
    identity[3] = 0xff;
    identity[4] = 0xfe;
    copy(identity, 5, this.wires[0].address, 3, 3);
    for (let index = 0; index < this.ports.length; index++) this.ports[index].start(index);
    this.offered.describe(identity, this.priority1);
    copy(this.previous, 0, this.offered.vector, 0, Vector.Sender);
    this.timer.startPeriodic(TICK_US);
  }

  /** Any frame, with the clock's reading as it came by `port`. */
  receive(port: i32, frame: Uint8Array, length: i32, receivedNs: i64): void {
    const kind = kindOf(frame, length);
    const lacksTime = kind < Kind.FollowUp && receivedNs < 0n;
    if (kind === Kind.None || lacksTime || compare(frame, At.SourcePort, this.identity, 0, IDENTITY_BYTES) === 0) {
      this.ignored = increment(this.ignored);
      return;
    }
    this.ports[port].receive(kind, frame, this.servo.toLocal(receivedNs));
  }

  poll(): void {
    for (const port of this.ports) port.send();
  }

  /** For the slave port, once `source` is up to date. */
  onSync(): void {
    const { servo, source } = this;
    const nowNs = servo.clock.now();
    servo.sample(since(nowNs, source.timeAt(servo.toLocal(nowNs))), source.ratio, source.logInterval);
    this.passOnSync();
  }

  /** The best master clock algorithm (10.3.13). */
  select(): void {
    const { offered, ports, previous } = this;
    offered.describe(this.identity, this.priority1);
    let best = offered;
    let slavePort = NO_PORT;
    for (let index = 0; index < ports.length; index++) {
      const { link, heard, heardTicks } = ports[index];
      if (!link.isCapable || heardTicks === 0 || !heard.isBetterThan(best)) continue;
      best = heard;
      slavePort = index;
    }
    if (slavePort !== NO_PORT) offered.relay(best, this.identity);

    const isNews = compare(offered.vector, 0, previous, 0, Vector.Sender) !== 0;
    const isOther = compare(offered.vector, Vector.Grandmaster, previous, Vector.Grandmaster, IDENTITY_BYTES) !== 0;
    const hasMoved = isOther || slavePort !== this.slavePort;
    copy(previous, 0, offered.vector, 0, Vector.Sender);
    this.slavePort = slavePort;
    for (let index = 0; index < ports.length; index++) {
      ports[index].setRole(index === slavePort ? Role.Slave : this.roleOf(ports[index]));
      if (isNews) ports[index].isAnnounceDue = true;
    }
    if (!hasMoved) return;
    this.servo.hold();
    if (this.onChange !== null) this.onChange();
  }

  private roleOf(port: GptpPort): Role {
    if (!port.link.isCapable) return Role.Disabled;
    this.offered.vector.set(port.identity, Vector.Sender);
    return port.heardTicks > 0 && port.heard.isBetterThan(this.offered) ? Role.Passive : Role.Master;
  }

  private passOnSync(): void {
    for (const port of this.ports) port.isSyncDue = port.role === Role.Master;
  }

  private tick(): void {
    this.ticks = (this.ticks + 1) % TICKS_PER_SECOND;
    for (const port of this.ports) {
      port.tick();
      if (this.ticks === 0) port.isAnnounceDue = true;
    }
    this.select();
    if (!this.isGrandmaster || !this.offered.hasGrandmaster) return;
    this.source.logInterval = LOG_TICK;
    this.passOnSync();
  }
}
