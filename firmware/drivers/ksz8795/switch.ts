import {
  type CableReport,
  type EthernetMac,
  type EthernetPort,
  type i32,
  type LinkEvents,
  LinkMode,
  type Mdio,
  type PortCounters,
  type PortDiagnostics,
  Status,
  type Switch,
  type SwitchLimits,
  type SwitchPhy,
  type SwitchPort,
  type u32,
  type u64,
} from 'tsfw/hal';
import type { Ksz8795 } from './driver.ts';
import { Ksz8795Fdb } from './fdb.ts';
import { Ksz8795HostPhy } from './host-phy.ts';
import { Ksz8795Interrupts } from './interrupts.ts';
import { Ksz8795Mib } from './mib.ts';
import { FIDS, MIB_COUNTERS, Mib, PHY_PORTS, STATIC_ENTRIES } from './registers.ts';

export interface Ksz8795Wiring {
  /** The interrupt line of the INT_N pin. Without one, the links are polled. */
  readonly irq?: i32;
  /** The MAC on the host port, whose MDIO bus reaches the four PHYs. */
  readonly mac?: EthernetMac;
}

/** Tables 4-26 and 4-28: the counters that add up to each of `PortCounters`. */
const RECEIVED = [Mib.RxBroadcast, Mib.RxMulticast, Mib.RxUnicast];
const SENT = [Mib.TxBroadcast, Mib.TxMulticast, Mib.TxUnicast];
const DROPS = [
  { reason: 'bad-fcs', counters: [Mib.RxCrcErrors, Mib.RxAlignmentErrors, Mib.RxFragments, Mib.RxJabbers] },
  { reason: 'bad-length', counters: [Mib.RxUndersize, Mib.RxOversize] },
  { reason: 'no-buffer', counters: [Mib.RxDropped] },
  { reason: 'queue-full', counters: [Mib.TxDropped] },
];

/** The KSZ8795 as a `Switch`. It has no clock, and its priority queues are left to `Ksz8795Qos`. */
export class Ksz8795Switch implements Switch, LinkEvents, PortDiagnostics {
  readonly limits: SwitchLimits = {
    name: 'the KSZ8795',
    features: ['VLANs', 'static entries'],
    vlans: FIDS,
    staticEntries: STATIC_ENTRIES,
    queues: 0,
    gateEntries: 0,
    untagsByPort: true,
  };
  readonly ports: readonly SwitchPort[];
  readonly fdb: Ksz8795Fdb;
  readonly host: EthernetPort | null;
  readonly mdio: Mdio | null;
  readonly linkEvents: LinkEvents | null;
  readonly diagnostics: PortDiagnostics = this;
  readonly dropReasons = DROPS.map(({ reason }) => reason);
  readonly counterNames = Array.from({ length: MIB_COUNTERS }, (_, counter) => Mib[counter]);
  readonly rules = null;
  readonly clock = null;
  readonly cpu = null;
  readonly timeTriggered = null;
  readonly commandLine = null;
  private readonly chip: Ksz8795;
  private readonly mib: Ksz8795Mib;
  private readonly interrupts: Ksz8795Interrupts | null;

  constructor(chip: Ksz8795, { irq, mac }: Ksz8795Wiring) {
    this.chip = chip;
    this.mib = new Ksz8795Mib(chip);
    this.interrupts = irq === undefined ? null : new Ksz8795Interrupts(chip, { irq });
    this.ports = Array.from({ length: PHY_PORTS }, (_, port) => new Port(chip, this.mib, port));
    this.fdb = new Ksz8795Fdb(chip);
    this.host = mac ? { mac, phy: new Ksz8795HostPhy(chip, false) } : null;
    this.mdio = mac?.mdio ?? null;
    this.linkEvents = this.interrupts && this;
  }

  start(): Status {
    let status = this.chip.start();
    if (status === Status.Ok && this.interrupts !== null) status = this.interrupts.start();
    return status === Status.Ok ? this.mib.start() : status;
  }

  /** Every call has reached the chip by the time that it returns. */
  apply(): Status {
    return Status.Ok;
  }

  readUsage(): Status {
    return Status.Unsupported;
  }

  takeLinkChanges(): u32 {
    const { interrupts } = this;
    return interrupts !== null && interrupts.take() === Status.Ok ? interrupts.linkChanges : 0;
  }

  collect(port: i32): Status {
    return this.mib.collect(port);
  }

  total(port: i32, counter: i32): u64 {
    return this.mib.total(port, counter);
  }

  testCable(port: i32, into: CableReport): Status {
    return this.chip.testCable(port, into);
  }
}

/** The PHY is part of the chip, which starts it and makes the MAC follow it. */
class Port implements SwitchPort, SwitchPhy {
  readonly abilities: i32 = LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100;
  readonly phy: SwitchPhy = this;
  readonly queues = null;
  readonly gates = null;
  private readonly chip: Ksz8795;
  private readonly mib: Ksz8795Mib;
  private readonly port: i32;

  constructor(chip: Ksz8795, mib: Ksz8795Mib, port: i32) {
    this.chip = chip;
    this.mib = mib;
    this.port = port;
  }

  /** The chip's reset has already offered every mode. */
  start(abilities: i32): Status {
    return (abilities & this.abilities) === this.abilities ? Status.Ok : this.negotiate(abilities);
  }

  negotiate(abilities: i32): Status {
    return this.chip.negotiate(this.port, abilities);
  }

  poll(): LinkMode {
    return this.chip.link(this.port);
  }

  setLink(): Status {
    return Status.Ok;
  }

  readCounters(into: PortCounters): Status {
    const status = this.mib.collect(this.port);
    if (status !== Status.Ok) return status;
    into.received = this.sum(RECEIVED);
    into.sent = this.sum(SENT);
    for (let reason = 0; reason < DROPS.length; reason++) into.drops[reason] = this.sum(DROPS[reason].counters);
    return Status.Ok;
  }

  private sum(counters: readonly Mib[]): u32 {
    let sum: u32 = 0;
    for (const counter of counters) sum = (sum + Number(BigInt.asUintN(32, this.mib.total(this.port, counter)))) >>> 0;
    return sum;
  }
}
