import { type GateSchedule, type i32, LinkMode, Status, type u8, type u16, type u32 } from 'tsfw/hal';
import { bridge, phys } from '../../../boards/tsn-switch.ts';
import { type PortConfiguration, QUEUES, type Schedule, type Shaper } from '../../bridge/configuration.ts';
import { NO_CREDIT_LIMIT, type ShaperSettings, type TsnPort } from '../../drivers/tsn-switch/driver.ts';
import { PHY_NS } from '../../drivers/tsn-switch/registers.ts';
import { LinkMonitor } from '../../net/link.ts';

/** No VLAN has this number, so frames that are put in it are dropped. */
const NO_VLAN = 0;
const EVERY_QUEUE = Array.from({ length: QUEUES }, (_, queue) => queue);

/** One port at work: it takes its configuration, and follows its link. */
export class Port {
  readonly number: i32;
  readonly hardware: TsnPort;
  /** The MACs have no half duplex. */
  readonly abilities: i32 = LinkMode.Full10 | LinkMode.Full100 | LinkMode.Full1000;
  readonly link: LinkMonitor;
  private readonly vlan: u16;
  private readonly priorityMap: u32;
  private readonly maxSdu: Uint16Array;
  private readonly shapers: readonly ShaperSettings[];
  private readonly initialGates: u8;
  private readonly schedule: GateSchedule | null;

  constructor({ port, pvid, priorityMap, maxSdu, shapers, schedule }: PortConfiguration) {
    this.number = port;
    this.hardware = bridge.ports[port];
    this.link = new LinkMonitor({ mac: this, phy: phys[port] }, port);
    this.vlan = pvid ?? NO_VLAN;
    this.priorityMap = (priorityMap ?? EVERY_QUEUE).reduce((map, queue, priority) => map + queue * 16 ** priority, 0);
    this.maxSdu = Uint16Array.from(EVERY_QUEUE, (queue) => Math.min(maxSdu?.[queue] ?? 0, 0xffff));
    this.shapers = shapers.map(settingsOf);
    this.initialGates = schedule?.initialGates ?? 0xff;
    this.schedule = schedule && listOf(schedule);
  }

  start(): Status {
    const { hardware, schedule } = this;
    hardware.setVlan(this.vlan);
    hardware.setPriorityMap(this.priorityMap);
    hardware.setCorrections(-PHY_NS.receive, PHY_NS.transmit, 0);
    for (let queue = 0; queue < QUEUES; queue++) hardware.setMaxSdu(queue, this.maxSdu[queue]);
    for (const shaper of this.shapers) hardware.setShaper(shaper);
    hardware.gates.hold(this.initialGates);
    if (schedule !== null) {
      const status = hardware.gates.setSchedule(schedule);
      if (status !== Status.Ok) return status;
      if (hardware.gates.isPending) {
        console.log(`port ${this.number}: the gate list waits until the clock reads ${schedule.baseTimeNs} ns`);
      }
    }
    return this.link.start();
  }

  setLink(mode: LinkMode): Status {
    this.hardware.prepare(mode);
    if (mode !== LinkMode.Down) this.hardware.enable();
    // Whoever was behind the old link may turn up anywhere.
    return bridge.fdb.flush(1 << this.number);
  }
}

function listOf({ baseTimeNs, cycleTimeNs, cycleExtensionNs, entries }: Schedule): GateSchedule {
  return {
    baseTimeNs: BigInt(baseTimeNs),
    cycleTimeNs,
    cycleExtensionNs,
    entryCount: entries.length,
    gates: Uint8Array.from(entries, ({ gates }) => gates),
    intervalsNs: Uint32Array.from(entries, ({ intervalNs }) => Math.min(intervalNs, cycleTimeNs)),
  };
}

function settingsOf({ queue, idleSlopeKbps, sendSlopeKbps, hiCreditBytes, loCreditBytes }: Shaper): ShaperSettings {
  const bytesPerSecond = (kbps: number): u32 => Math.min(Math.abs(kbps) * 125, 0xffffffff);
  return {
    queue,
    idleSlope: bytesPerSecond(idleSlopeKbps),
    sendSlope: bytesPerSecond(sendSlopeKbps ?? 0),
    // Lines for cards that ignore the limits often give them as 0, which would switch the shaper off.
    highCredit: Math.abs(hiCreditBytes || NO_CREDIT_LIMIT),
    lowCredit: Math.abs(loCreditBytes || NO_CREDIT_LIMIT),
  };
}
