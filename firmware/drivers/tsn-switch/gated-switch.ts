import {
  type i32,
  LinkMode,
  type PortQueues,
  type ShaperSettings,
  Status,
  type SwitchLimits,
  type SwitchPhy,
  type u16,
} from 'tsfw/hal';
import { CorePort, CoreSwitch } from '../rt-bridge/core-switch.ts';
import { PORTS, PRIORITY_MAP_BITS } from '../rt-bridge/registers.ts';
import { TsnCpuPorts } from './cpu-ports.ts';
import type { TsnPort, TsnSwitch } from './driver.ts';
import type { Gates } from './gates.ts';
import { DROP_REASONS, GATE_ENTRIES, PHY_NS, QUEUES, TABLE_ROWS } from './registers.ts';

/** Each queue leaves this many buffers more to those above it. */
const BUFFER_RESERVE = 32;
const QUEUE_OF_EACH_PRIORITY = Uint8Array.from({ length: QUEUES }, (_, priority) => priority);
const ALL_OPEN = 0xff;

/** The TSN core as a `Switch`. Frames are forwarded, shaped and gated without the CPU. */
export class GatedSwitch extends CoreSwitch<TsnPort> {
  readonly limits: SwitchLimits = {
    name: 'this switch',
    features: [
      'priority maps',
      'gate schedules',
      'max-SDU limits',
      'credit shapers',
      'VLANs',
      'static entries',
      'queues by address',
    ],
    vlans: TABLE_ROWS.vlans,
    // The last row filters the link-local addresses.
    staticEntries: TABLE_ROWS.staticRules - 1,
    queues: QUEUES,
    gateEntries: PORTS * GATE_ENTRIES,
    untagsByPort: false,
  };
  readonly dropReasons = DROP_REASONS;
  readonly ports: readonly Port[];
  readonly cpu: TsnCpuPorts;
  readonly timeTriggered = null;
  readonly commandLine = null;

  constructor(core: TsnSwitch, phys: readonly SwitchPhy[]) {
    super(core, phys);
    this.cpu = new TsnCpuPorts(core);
    this.ports = core.ports.map((block, port) => new Port(block, phys[port], this.cpu.ports[port]));
  }

  protected startQueues(): void {
    for (let queue = 0; queue < QUEUES; queue++) {
      this.core.buffers.setThreshold(queue, (QUEUES - queue) * BUFFER_RESERVE);
    }
    for (const port of this.ports) port.start();
    for (const sender of this.cpu.ports) sender.start();
  }
}

class Port extends CorePort<TsnPort> implements PortQueues {
  /** The MACs have no half duplex. */
  readonly abilities: i32 = LinkMode.Full10 | LinkMode.Full100 | LinkMode.Full1000;
  readonly queues: PortQueues = this;
  readonly gates: Gates;
  private readonly sender: { isUp: boolean };

  constructor(block: TsnPort, phy: SwitchPhy, sender: { isUp: boolean }) {
    super(block, phy);
    this.gates = block.gates;
    this.sender = sender;
  }

  start(): void {
    this.setLink(LinkMode.Down);
    // Timestamps are taken at the MAC's pins, and are corrected to the wire.
    this.block.setCorrections(-PHY_NS.receive, PHY_NS.transmit, 0);
    this.setPriorityMap(QUEUE_OF_EACH_PRIORITY);
    for (let queue = 0; queue < QUEUES; queue++) {
      this.block.setMaxSdu(queue, 0);
      this.block.removeShaper(queue);
    }
    this.gates.hold(ALL_OPEN);
  }

  setLink(mode: LinkMode): Status {
    this.block.prepare(mode);
    this.sender.isUp = mode !== LinkMode.Down;
    if (mode !== LinkMode.Down) this.block.enable();
    return Status.Ok;
  }

  setPriorityMap(queues: Uint8Array): Status {
    if (queues.length !== QUEUE_OF_EACH_PRIORITY.length) return Status.Invalid;
    let map = 0;
    for (let priority = 0; priority < queues.length; priority++) {
      if (!isQueue(queues[priority])) return Status.Invalid;
      map |= queues[priority] << (PRIORITY_MAP_BITS * priority);
    }
    this.block.setPriorityMap(map >>> 0);
    return Status.Ok;
  }

  setMaxSdu(queue: i32, bytes: u16): Status {
    if (!isQueue(queue)) return Status.Invalid;
    this.block.setMaxSdu(queue, bytes);
    return Status.Ok;
  }

  setShaper(shaper: ShaperSettings): Status {
    if (!isQueue(shaper.queue)) return Status.Invalid;
    this.block.setShaper(shaper);
    return Status.Ok;
  }
}

function isQueue(queue: i32): boolean {
  return queue >= 0 && queue < QUEUES;
}
