import type { DropReason } from '../../../kernel/drop-reasons.ts';
import { BY_PRIORITY, type Descriptor } from './descriptor.ts';
import { LearningTable } from './learning-table.ts';
import { LookupTable } from './lookup-table.ts';
import { isGroupAddress } from './packet-analyser.ts';

const EVERY_PORT = -1;

/** Every field is a set of ports. */
export interface Vlan {
  readonly members: number;
  readonly untagged: number;
  /** Where frames go when no table knows their address. */
  readonly floodsIndividual: number;
  readonly floodsGroup: number;
  /** These get every group frame that no static rule keeps from them. */
  readonly allGroups: number;
}

export interface Rule {
  readonly forward: number;
  /** Static rules only: the ports that the other tables decide. */
  readonly defer: number;
  /** Or `BY_PRIORITY`. */
  readonly queue: number;
  readonly updatesTransparentClock: boolean;
  readonly raisesEvent: boolean;
}

export interface TableSizes {
  readonly vlans: number;
  readonly staticRules: number;
  readonly dynamicRules: number;
  readonly stations: number;
}

/** The four tables, and how their answers combine (IEEE 802.1Q, 8.8.8). */
export class ForwardingDatabase {
  readonly vlans: LookupTable<Vlan>;
  readonly staticRules: LookupTable<Rule>;
  readonly dynamicRules: LookupTable<Rule>;
  readonly stations: LearningTable;
  /** The ports whose source addresses are learned. */
  learningPorts = 0;
  /** The TSN core's port states: these ports learn nothing either way, and those pass only the CPU's frames. */
  unlearningPorts = 0;
  discardingPorts = 0;

  constructor(
    sizes: TableSizes,
    private readonly cpuPort: number,
  ) {
    this.vlans = new LookupTable(sizes.vlans);
    this.staticRules = new LookupTable(sizes.staticRules);
    this.dynamicRules = new LookupTable(sizes.dynamicRules);
    this.stations = new LearningTable(sizes.stations);
  }

  /** Learns the source, and fills in where the frame goes and how. Returns why it goes nowhere, or null. */
  route(frame: Descriptor): DropReason | null {
    const vlan = this.vlans.match(frame.vlan, 0)?.result;
    frame.untaggedPorts = frame.vlan === 0 ? EVERY_PORT : (vlan?.untagged ?? 0);
    if (frame.bypassesFdb) return frame.outPorts === 0 ? 'filtered' : null;

    const arrival = 1 << frame.inPort;
    const cpu = 1 << this.cpuPort;
    const admitted = vlan !== undefined && ((vlan.members | cpu) & arrival) !== 0;
    if (admitted && (this.learningPorts & ~this.unlearningPorts & arrival) !== 0 && !isGroupAddress(frame.source)) {
      this.stations.learn(frame.vlan, frame.source, frame.inPort);
    }

    const fixed = this.staticRules.match(frame.vlan, frame.destination)?.result;
    const deferred = fixed?.defer ?? EVERY_PORT;
    const dynamic = deferred === 0 ? undefined : this.dynamicRules.match(frame.vlan, frame.destination)?.result;
    const wanted =
      (fixed?.forward ?? 0) | (admitted && deferred !== 0 ? deferred & this.others(frame, vlan, dynamic) : 0);
    // The CPU is outside VLANs, so that protocol frames reach it from any port.
    frame.outPorts = wanted & ((admitted ? vlan.members : 0) | cpu) & ~arrival;

    const rule = fixed ?? dynamic;
    frame.queue = rule?.queue ?? BY_PRIORITY;
    frame.updatesTransparentClock = rule?.updatesTransparentClock ?? false;
    frame.raisesEvent = rule?.raisesEvent ?? false;
    if (frame.outPorts !== 0) return null;
    return admitted ? 'filtered' : 'not-in-vlan';
  }

  /** The answer of everything but the static table. */
  private others(frame: Descriptor, vlan: Vlan, dynamic: Rule | undefined): number {
    if (isGroupAddress(frame.destination)) return vlan.allGroups | (dynamic?.forward ?? vlan.floodsGroup);
    if (dynamic) return dynamic.forward;
    const station = this.stations.find(frame.vlan, frame.destination);
    return station ? 1 << station.port : vlan.floodsIndividual;
  }
}
