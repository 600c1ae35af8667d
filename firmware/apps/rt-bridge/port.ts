import {
  attachInterrupt,
  disableInterrupts,
  type i32,
  increment,
  LinkMode,
  macAddress,
  restoreInterrupts,
  type Status,
  type u16,
  type u32,
} from 'tsfw/hal';
import { bridge, phys } from '../../../boards/netfpga.ts';
import { ScheduleFeeder, type Stream } from '../../as6802/schedule-feeder.ts';
import type { BridgeConfiguration } from '../../bridge/bridge-configuration.ts';
import type { EventQueue } from '../../drivers/rt-bridge/cpu-queue.ts';
import type { RealTimePort } from '../../drivers/rt-bridge/real-time-port.ts';
import { LinkMonitor } from '../../net/link.ts';

/** The MACs have no half duplex, so it is not offered. */
export function modesUpTo(megabits: i32): i32 {
  return megabits >= 100 ? LinkMode.Full10 | LinkMode.Full100 : LinkMode.Full10;
}

/** Sums up a port's transmit events: how long frames took between their two timestamps. */
class Residence {
  frames: u32 = 0;
  shortestNs: u32 = 0xffffffff;
  longestNs: u32 = 0;
  readonly events: EventQueue;
  readonly onInterrupt = (): void => this.takeEvent();

  constructor(events: EventQueue) {
    this.events = events;
  }

  private takeEvent(): void {
    const { events } = this;
    if (!events.take()) return;
    const ns = Number(BigInt.asUintN(32, events.egressNs - events.ingressNs));
    this.frames = increment(this.frames);
    this.shortestNs = Math.min(this.shortestNs, ns);
    this.longestNs = Math.max(this.longestNs, ns);
  }
}

/** One port at work: it follows its link, and runs its share of the schedule while it has both a link and sync. */
export class Port {
  readonly number: i32;
  readonly hardware: RealTimePort;
  readonly abilities: i32;
  readonly link: LinkMonitor;
  readonly streams: readonly Stream[];
  readonly feeder: ScheduleFeeder;
  readonly residence: Residence;
  private readonly vlan: u16;
  private readonly reservedBytesPerSecond: i32;
  private readonly gapNs: i32;
  private readonly wireDelayNs: i32;
  private hasLink = false;
  private hasSync = false;

  constructor(number: i32, configuration: BridgeConfiguration) {
    const own = configuration.ports[number];
    this.number = number;
    this.hardware = bridge.ports[number];
    this.abilities = modesUpTo(own.megabits);
    this.link = new LinkMonitor({ mac: this, phy: phys[number] }, number);
    this.streams = configuration.streams
      .filter(({ outPorts }) => outPorts.includes(number))
      .map(({ address, length, inPort, receive, send }) => ({
        address: macAddress(address),
        length,
        inPort,
        receive,
        send,
      }));
    this.feeder = new ScheduleFeeder(bridge.timer, bridge.ports, number, configuration.sync.cycleNs, this.streams);
    this.residence = new Residence(bridge.eventQueues[number]);
    this.vlan = own.vlan;
    this.reservedBytesPerSecond = Math.ceil(own.idleSlopeBitsPerSecond / 8);
    this.gapNs = own.gapNs;
    this.wireDelayNs = own.wireDelayNs;
  }

  start(): Status {
    this.hardware.start(this.reservedBytesPerSecond, this.gapNs, this.wireDelayNs);
    this.hardware.setVlan(this.vlan);
    attachInterrupt(this.residence.events.irq, this.residence.onInterrupt);
    return this.link.start();
  }

  setLink(mode: LinkMode): Status {
    const saved = disableInterrupts();
    this.hardware.setLink(mode);
    this.hasLink = mode !== LinkMode.Down;
    this.restartSchedule();
    restoreInterrupts(saved);
    // Whoever was behind the old link may turn up anywhere.
    return bridge.fdb.flush(1 << this.number);
  }

  /** With interrupts disabled. */
  setSync(hasSync: boolean): void {
    this.hasSync = hasSync;
    this.restartSchedule();
  }

  private restartSchedule(): void {
    if (this.hasLink && this.hasSync) this.feeder.start();
    else this.feeder.stop();
  }
}
