// The one MAC on port 4 carries the switch's own traffic, trapped frames with their timestamp frames, and routed frames.

import {
  ADDRESS_BYTES,
  type CpuPorts,
  copyBytes,
  deadlineAfter,
  type EthernetMac,
  EtherType,
  getU16BE,
  getU32BE,
  HEADER_BYTES,
  hasPassed,
  type i32,
  type i64,
  increment,
  isLinkLocal,
  LinkMode,
  MAX_FRAME_BYTES,
  NO_TIME,
  Status,
  setU32BE,
  TAG_BYTES,
  Timer,
  type TimestampedPort,
  TYPE_OFFSET,
  type u32,
} from 'tsfw/hal';
import type { Sja1105 } from './driver.ts';
import { get, L2_LOOKUP, put, putAddress, ROUTE } from './entries.ts';
import {
  EGRESS_TIMESTAMP,
  HOST_PORT,
  MetaFrame,
  type Sja1105PortDescription,
  SOURCE_PORT_AT,
  SWITCH_ID_AT,
} from './registers.ts';
import { LINK_LOCAL, LINK_LOCAL_MASK, SWITCH_ID } from './tables.ts';
import { ERASE_ROUTE, ROUTE_WINDOW } from './windows.ts';

const VLAN_MASK = 0xfff;
const LOCALLY_ADMINISTERED = 0x02;
/** The MAC's FIFO may hold two of the longest frames before this one, at 10 Mbit/s. */
const ROUTE_TIMEOUT_US = 4000;
/** A frame that waits at its gate is looked for ever less often. */
const FIRST_LOOK_US = 20;
const LONGEST_LOOK_US = 2000;

/** How far a trapped frame has come. */
enum Trapped {
  None,
  AwaitingMeta,
  Ready,
}

export class HostLink implements CpuPorts {
  readonly ports: readonly Sender[];
  receivedLength: i32 = 0;
  receivedPort: i32 = 0;
  receivedAt: i64 = NO_TIME;
  /** The frame at the head of the MAC, if it is for the switch's own address. */
  data: Uint8Array | null = null;
  /** Until the host's MAC is started, nobody takes its frames. */
  isHostListening = false;
  readonly mac: EthernetMac;
  private readonly chip: Sja1105;
  private readonly frame = new Uint8Array(MAX_FRAME_BYTES);
  private trapped = Trapped.None;
  /** A bit for each link-local address that `trap` was given. */
  private wanted: i32 = 0;
  private overruns: u32 = 0;
  /** The MAC has lost frames, so a timestamp frame may belong to another frame than the one before it. */
  private isOutOfStep = false;

  constructor(chip: Sja1105, mac: EthernetMac, ports: readonly Sja1105PortDescription[]) {
    this.chip = chip;
    this.mac = mac;
    this.ports = ports.map((description, port) => new Sender(chip, this, port, description));
  }

  /** Each port's address is made of the board's serial number and its own. */
  start(serialNumber: u32): void {
    this.trapped = Trapped.None;
    this.data = null;
    this.wanted = 0;
    for (let port = 0; port < HOST_PORT; port++) {
      const { address } = this.ports[port];
      address[0] = LOCALLY_ADMINISTERED;
      setU32BE(address, 1, serialNumber);
      address[ADDRESS_BYTES - 1] = port;
    }
  }

  /** The chip traps all link-local addresses, and the driver drops those that nobody wants. */
  trap(address: Uint8Array): Status {
    if (!isLinkLocal(address)) return Status.Unsupported;
    this.wanted |= 1 << address[ADDRESS_BYTES - 1];
    return Status.Ok;
  }

  receive(): Uint8Array | null {
    this.sort();
    return this.trapped === Trapped.Ready ? this.frame : null;
  }

  release(): void {
    if (this.trapped === Trapped.Ready) this.trapped = Trapped.None;
  }

  /** Takes frames from the MAC until one is ready for its reader. The host port's shapers make sure that this ends. */
  sort(): void {
    const { mac } = this;
    while (this.trapped !== Trapped.Ready && this.data === null) {
      const frame = mac.receive();
      if (frame === null) {
        this.isOutOfStep = false;
        return;
      }
      const isMeta = isManagement(frame) && frame[SWITCH_ID_AT] !== SWITCH_ID;
      if (this.trapped === Trapped.AwaitingMeta) {
        this.finish(isMeta ? frame : null);
        if (!isMeta) continue;
      } else if (isMeta) {
        this.countError();
      } else if (isManagement(frame)) {
        this.take(frame, mac.receivedLength);
      } else if (this.isForHost(frame)) {
        this.data = frame;
        return;
      }
      mac.release();
    }
  }

  countError(): void {
    this.chip.health.cpuErrors = increment(this.chip.health.cpuErrors);
  }

  /** The host gets the broadcasts of every VLAN, so that trapped frames reach it too. */
  private isForHost(frame: Uint8Array): boolean {
    const vlan = vlanOf(frame);
    return this.isHostListening && (vlan < 0 || ((this.chip.vlans.membersOf(vlan) >>> HOST_PORT) & 1) !== 0);
  }

  /** Copies a trapped frame, without the tag that the chip gave it if it came with none. */
  private take(frame: Uint8Array, length: i32): void {
    const port = frame[SOURCE_PORT_AT];
    if (port >= HOST_PORT) return;
    const skipped = vlanOf(frame) === this.chip.vlans.untaggedVlanOf(port) ? TAG_BYTES : 0;
    this.receivedLength = Math.min(length - skipped, MAX_FRAME_BYTES);
    this.receivedPort = port;
    copyBytes(this.frame, 0, frame, 0, TYPE_OFFSET);
    copyBytes(this.frame, TYPE_OFFSET, frame, TYPE_OFFSET + skipped, this.receivedLength - TYPE_OFFSET);
    this.trapped = Trapped.AwaitingMeta;
  }

  /** A frame whose timestamp frame is lost is still of use to the protocols that need no time. */
  private finish(meta: Uint8Array | null): void {
    const { frame, receivedPort } = this;
    const { overruns } = this.mac.readCounters();
    if (overruns !== this.overruns) this.isOutOfStep = true;
    this.overruns = overruns;
    this.receivedAt = NO_TIME;
    if (meta === null || this.isOutOfStep || meta[MetaFrame.SourcePortAt] !== receivedPort) {
      this.countError();
      frame.fill(0, SOURCE_PORT_AT, SWITCH_ID_AT + 1);
    } else {
      copyBytes(frame, SOURCE_PORT_AT, meta, MetaFrame.DestinationAt, 2);
      const arrivedNs = this.chip.clock.widen(getU32BE(meta, MetaFrame.TimestampAt), true);
      if (arrivedNs !== NO_TIME) this.receivedAt = arrivedNs - this.ports[receivedPort].rxLatencyNs;
    }
    const isWanted = isLinkLocal(frame) && ((this.wanted >>> frame[ADDRESS_BYTES - 1]) & 1) !== 0;
    this.trapped = isWanted ? Trapped.Ready : Trapped.None;
  }
}

class Sender implements TimestampedPort {
  readonly address = new Uint8Array(ADDRESS_BYTES);
  readonly rxLatencyNs: i64;
  private readonly txLatencyNs: i64;
  private readonly chip: Sja1105;
  private readonly link: HostLink;
  private readonly port: i32;
  private frame: Uint8Array | null = null;
  /** The chip has no interrupt, so this wakes the main loop to look for the timestamp. */
  private readonly timer = new Timer(() => {});
  /** 0 while no timestamp is awaited. */
  private lookUs: i32 = 0;
  private oldStamp: u32 = 0;
  private stepsAtCommit: u32 = 0;
  private loadsAtCommit: u32 = 0;

  constructor(chip: Sja1105, link: HostLink, port: i32, { rxLatencyNs = 0, txLatencyNs = 0 }: Sja1105PortDescription) {
    this.chip = chip;
    this.link = link;
    this.port = port;
    this.rxLatencyNs = BigInt(rxLatencyNs);
    this.txLatencyNs = BigInt(txLatencyNs);
  }

  get isUp(): boolean {
    return this.chip.ports[this.port].link !== LinkMode.Down;
  }

  reserve(): Uint8Array | null {
    this.frame = this.chip.access.isOk ? this.link.mac.reserve() : null;
    return this.frame;
  }

  /** No tag names a port. Instead a route is written for each frame, and the next frame to its address uses it up. */
  commit(length: i32, wantsTimestamp: boolean): void {
    const { frame, chip, link, port } = this;
    const { access } = chip;
    this.frame = null;
    if (frame === null || !this.isUp) return;
    if (wantsTimestamp) {
      this.oldStamp = this.readStamp();
      this.stepsAtCommit = chip.clock.steps;
      this.loadsAtCommit = chip.loads;
      this.lookUs = FIRST_LOOK_US;
      this.timer.start(FIRST_LOOK_US);
    }
    const route = access.newEntry();
    put(route, 0, ROUTE.TAKETS, wantsTimestamp ? 1 : 0);
    putAddress(route, 0, L2_LOOKUP.MACADDR, frame);
    put(route, 0, L2_LOOKUP.DESTPORTS, 1 << port);
    put(route, 0, ROUTE.MGMTVALID, 1);
    const isRoutable = length >= HEADER_BYTES && isManagement(frame);
    if (isRoutable) access.store(ROUTE_WINDOW, route, 0, 0, false);
    if (isRoutable && access.isOk) {
      link.mac.commit(length);
      if (this.isRouteUsed()) return;
      access.ask(ROUTE_WINDOW, ERASE_ROUTE, 0);
    }
    link.countError();
  }

  /** The register's flag is cleared by a read, which cannot be repeated. So a new stamp is known by its value. */
  takeSentAt(): i64 {
    const { clock, access, loads } = this.chip;
    if (loads !== this.loadsAtCommit) this.lookUs = 0;
    if (this.lookUs === 0) return NO_TIME;
    const stamp = this.readStamp();
    if (stamp === this.oldStamp || !access.isOk) {
      if (!this.timer.isRunning) {
        this.lookUs = Math.min(2 * this.lookUs, LONGEST_LOOK_US);
        this.timer.start(this.lookUs);
      }
      return NO_TIME;
    }
    this.lookUs = 0;
    this.timer.stop();
    const sentNs = clock.widen(stamp, clock.steps !== this.stepsAtCommit);
    return sentNs === NO_TIME ? NO_TIME : sentNs + this.txLatencyNs;
  }

  private readStamp(): u32 {
    return this.chip.access.read(EGRESS_TIMESTAMP.offset + EGRESS_TIMESTAMP.stride * this.port);
  }

  private isRouteUsed(): boolean {
    const { access } = this.chip;
    const deadline = deadlineAfter(ROUTE_TIMEOUT_US);
    for (;;) {
      const isLate = hasPassed(deadline);
      access.ask(ROUTE_WINDOW, ROUTE_WINDOW.read, 0);
      access.read(ROUTE_WINDOW.address);
      if (get(access.answer, 0, ROUTE.MGMTVALID) === 0) return access.isOk;
      if (isLate) return false;
    }
  }
}

/** -1 for a frame without a tag. */
export function vlanOf(frame: Uint8Array): i32 {
  return getU16BE(frame, TYPE_OFFSET) === EtherType.Vlan ? getU16BE(frame, HEADER_BYTES) & VLAN_MASK : -1;
}

/** Whether the chip's filter takes this destination for that of a management frame. */
export function isManagement(frame: Uint8Array): boolean {
  return LINK_LOCAL.every((byte, index) => (frame[index] & LINK_LOCAL_MASK[index]) === byte);
}
