// The time-triggered mode. Its clock and schedule run in interrupt handlers, so nothing that the main loop does (links,
// ageing, the shell) can make them late.

import {
  disableInterrupts,
  type i32,
  LinkMode,
  macAddress,
  restoreInterrupts,
  type ScheduledPort,
  type Status,
  type Stream,
  type Switch,
  type SwitchPort,
  type TimeTriggeredCore,
} from 'tsfw/hal';
import { ScheduleFeeder } from '../as6802/schedule-feeder.ts';
import { SyncClient } from '../as6802/sync-client.ts';
import type { BridgeConfiguration, PortConfiguration } from './bridge-configuration.ts';
import { type LinkFollower, modesUpTo } from './port.ts';

export class TimeTriggeredMode {
  readonly core: TimeTriggeredCore;
  readonly cycleNs: i32;
  readonly sync: SyncClient;
  readonly schedules: readonly PortSchedule[];
  private readonly ageingSeconds: i32;
  private wasSynchronised = false;

  constructor(chip: Switch, core: TimeTriggeredCore, given: BridgeConfiguration) {
    this.core = core;
    this.cycleNs = given.sync.cycleNs;
    this.ageingSeconds = given.ageingSeconds;
    this.schedules = chip.ports.map((port, number) => new PortSchedule(port, core, number, given));
    this.sync = new SyncClient(core.clock, given.sync, () => this.followSync());
    core.onFrame = (frame, length, departureNs): void => this.sync.receive(frame, length, departureNs);
  }

  start(): void {
    this.core.setAgeing(this.ageingSeconds);
    for (const schedule of this.schedules) schedule.start();
  }

  /** Handlers must not wait for the console, so the main loop prints for them. */
  report(): void {
    const { isSynchronised } = this.sync;
    if (isSynchronised !== this.wasSynchronised) console.log(isSynchronised ? 'sync: gained' : 'sync: lost');
    this.wasSynchronised = isSynchronised;
  }

  private followSync(): void {
    const { isSynchronised } = this.sync;
    this.core.showSync(isSynchronised);
    for (const schedule of this.schedules) schedule.setSync(isSynchronised);
  }
}

/** Runs a port's share of the schedule while the port has both a link and sync. */
export class PortSchedule implements LinkFollower {
  readonly abilities: i32;
  readonly hardware: ScheduledPort;
  readonly streams: readonly Stream[];
  readonly feeder: ScheduleFeeder;
  private readonly port: SwitchPort;
  private readonly given: PortConfiguration;
  private hasLink = false;
  private hasSync = false;

  constructor(port: SwitchPort, core: TimeTriggeredCore, number: i32, given: BridgeConfiguration) {
    const own = given.ports[number];
    this.port = port;
    this.hardware = core.ports[number];
    this.abilities = port.abilities & modesUpTo(own.megabits);
    this.streams = given.streams
      .filter(({ outPorts }) => outPorts.includes(number))
      .map((stream) => ({ ...stream, address: macAddress(stream.address) }));
    this.feeder = new ScheduleFeeder(core.clock, core.ports, number, given.sync.cycleNs, this.streams);
    this.given = own;
  }

  start(): void {
    const { idleSlopeBitsPerSecond, gapNs, wireDelayNs } = this.given;
    this.hardware.start(Math.ceil(idleSlopeBitsPerSecond / 8), gapNs, wireDelayNs);
  }

  setLink(mode: LinkMode): Status {
    const saved = disableInterrupts();
    const status = this.port.setLink(mode);
    this.hasLink = mode !== LinkMode.Down;
    this.restart();
    restoreInterrupts(saved);
    return status;
  }

  /** Call it with interrupts disabled. */
  setSync(hasSync: boolean): void {
    this.hasSync = hasSync;
    this.restart();
  }

  private restart(): void {
    if (this.hasLink && this.hasSync) this.feeder.start();
    else this.feeder.stop();
  }
}
