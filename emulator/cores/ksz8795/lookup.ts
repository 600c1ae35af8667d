import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { DropReason } from '../../kernel/drop-reasons.ts';
import { addressAt, isGroupAddress, PRIORITY_SHIFT, VLAN_MASK } from '../rt-bridge/pipeline/packet-analyser.ts';
import { type AccessList, NO_MATCH } from './acl.ts';
import type { Chip } from './chip.ts';
import type { Packet } from './packet.ts';
import type { Tables } from './tables.ts';

const { ACL_ACTION, STATIC_READ, TAIL_FROM_HOST, VLAN } = R.LAYOUT;

const HOST = 1 << R.HOST_PORT;
const PCP_MASK = 7 << PRIORITY_SHIFT;
const WITHOUT_VLANS = VLAN.VALID.mask | VLAN.MEMBERS.mask;
const IGMP = 2;
/** Section 3.6.6: the next headers that count as MLD, and those that the option adds. */
const MLD_HEADERS = [1, 58];
const MLD_OPTION_HEADERS = [43, 44, 50, 51, 60];

/** A set of ports that is not empty, or why there is none. */
export type Verdict = number | DropReason;

/** Where a good frame goes, and with what priority: the two stages of section 3.3.5. */
export class Lookup {
  constructor(
    private readonly chip: Chip,
    private readonly tables: Tables,
    private readonly lists: readonly AccessList[],
  ) {}

  /** For a frame whose tail tag names its ports. */
  direct(packet: Packet, tail: number): Verdict {
    this.assignTag(packet);
    this.setPriority(packet, TAIL_FROM_HOST.QUEUE.get(tail));
    const open = TAIL_FROM_HOST.OVERRIDE.isSet(tail) ? R.ALL_PORTS : this.chip.portsWith(R.PORT_2.TRANSMIT);
    return TAIL_FROM_HOST.PORTS.get(tail) & open || 'port-blocked';
  }

  route(packet: Packet): Verdict {
    const { regs } = this.chip;
    const { port } = packet;
    if (packet.isTagged && regs.isSet(R.PORT_13.DROP_TAGGED, port)) return 'not-in-vlan';
    if (regs.isSet(R.UNKNOWN_IP_MULTICAST.SELF_FILTER) && packet.source === addressAt(this.chip.address, 0)) {
      return 'filtered';
    }
    const vid = this.assignTag(packet);
    this.classify(packet);

    let ports = this.search(packet, vid);
    if (typeof ports === 'string') return ports;
    if (!packet.overrides && !regs.isSet(R.PORT_2.RECEIVE, port)) return 'port-blocked';
    if (port !== R.HOST_PORT && this.isSnooped(packet)) ports = HOST;
    const mayCross = !packet.isGroup && !packet.isFlooded && !regs.isSet(R.GLOBAL_2.CONFINE_UNICAST);
    if (!mayCross) ports &= regs.get(R.PORT_1.MEMBERS, port);
    ports &= ~(1 << port);

    const open = packet.overrides ? ports : ports & this.chip.portsWith(R.PORT_2.TRANSMIT);
    const allowed = this.authorise(packet, open) & ~(1 << port);
    if (allowed !== 0) return allowed;
    return open !== 0 ? 'acl' : ports !== 0 ? 'port-blocked' : 'filtered';
  }

  /** The sniffer ports that get a copy of a frame that goes from `source` to `ports` (section 3.6.7). */
  sniffers(source: number, ports: number): number {
    const { chip } = this;
    const received = chip.regs.isSet(R.PORT_1.SNIFF_RX, source);
    const sent = (ports & chip.portsWith(R.PORT_1.SNIFF_TX)) !== 0;
    const isWatched = chip.regs.isSet(R.GLOBAL_3.SNIFF_BOTH) ? received && sent : received || sent;
    return isWatched ? chip.portsWith(R.PORT_1.SNIFFER) & ~(1 << source) : 0;
  }

  /** Works out the tag that the frame may leave with, and returns its VLAN. */
  private assignTag(packet: Packet): number {
    const { regs } = this.chip;
    const fallback = this.defaultTag(packet.port);
    if (!packet.isTagged) packet.tag = fallback;
    if (regs.isSet(R.PORT_2.PRIORITY_CEILING, packet.port) && (packet.tag & PCP_MASK) > (fallback & PCP_MASK)) {
      packet.tag = (packet.tag & ~PCP_MASK) | (fallback & PCP_MASK);
    }
    const vid = packet.tag & VLAN_MASK || fallback & VLAN_MASK;
    if (regs.isSet(R.GLOBAL_4.REPLACE_NULL_VID)) packet.tag |= vid;
    return vid;
  }

  private defaultTag(port: number): number {
    const { regs } = this.chip;
    return (regs.state(R.TAG_HIGH, port).value << 8) | regs.state(R.TAG_LOW, port).value;
  }

  /** Section 3.6.1: the 802.1p and DiffServ results are ORed, and replace the port's priority. */
  private classify(packet: Packet): void {
    const { regs } = this.chip;
    const byPcp = packet.isTagged && regs.isSet(R.PORT_0.BY_PCP, packet.port);
    const byDscp = packet.ipVersion !== 0 && regs.isSet(R.PORT_0.BY_DSCP, packet.port);
    const pcp = byPcp ? this.mapped(R.PCP_MAP, packet.tag >> PRIORITY_SHIFT) : 0;
    const dscp = byDscp ? this.mapped(R.DSCP_MAP, packet.dscp) : 0;
    this.setPriority(packet, byPcp || byDscp ? pcp | dscp : regs.get(R.PORT_0.PRIORITY, packet.port));
  }

  private mapped(map: typeof R.PCP_MAP, code: number): number {
    return (this.chip.regs.state(map, code >> 2).value >> (2 * (code & 3))) & 3;
  }

  private setPriority(packet: Packet, priority: number): void {
    // The register holds the two middle priorities; the lowest is always low and the highest always high.
    const high = 0b1000 | (this.chip.regs.get(R.GLOBAL_14.TWO_QUEUE_MAP) << 1);
    packet.priority = priority;
    packet.isHighPriority = (high & (1 << priority)) !== 0;
  }

  /** The first stage: the VLAN, static and dynamic tables (tables 3-16 and 3-17). */
  private search(packet: Packet, vid: number): Verdict {
    const { tables } = this;
    const { regs } = this.chip;
    const { port } = packet;
    const hasVlans = regs.isSet(R.GLOBAL_3.VLAN);
    const vlan = hasVlans ? tables.findVlan(vid) : WITHOUT_VLANS;
    if (!VLAN.VALID.isSet(vlan)) return this.unknown(R.UNKNOWN_VID, 0) || 'not-in-vlan';
    const members = VLAN.MEMBERS.get(vlan);
    if (regs.isSet(R.PORT_2.INGRESS_FILTER, port) && (members & (1 << port)) === 0) return 'not-in-vlan';
    if (hasVlans && regs.isSet(R.PORT_2.ONLY_PVID, port) && vid !== (this.defaultTag(port) & VLAN_MASK)) {
      return 'not-in-vlan';
    }

    const fid = VLAN.FID.get(vlan);
    if (!regs.isSet(R.PORT_2.NO_LEARNING, port) && !isGroupAddress(packet.source)) {
      tables.dynamic.learn(fid, packet.source, port);
    }
    const fixed = tables.findStatic(fid, packet.destination);
    if (fixed) {
      packet.overrides = STATIC_READ.OVERRIDE.isSet(fixed.head);
      return STATIC_READ.PORTS.get(fixed.head);
    }
    const station = tables.dynamic.find(fid, packet.destination);
    if (station) return 1 << station.port;

    packet.isFlooded = true;
    if (packet.isBroadcast) return members;
    const multicast = packet.ipVersion === 0 ? R.UNKNOWN_MULTICAST : R.UNKNOWN_IP_MULTICAST;
    return members & this.unknown(packet.isGroup ? multicast : R.UNKNOWN_UNICAST, R.ALL_PORTS);
  }

  private unknown(register: typeof R.UNKNOWN_VID, otherwise: number): number {
    const { regs } = this.chip;
    return regs.isSet(register.ENABLE) ? regs.get(register.PORTS) : otherwise;
  }

  private isSnooped(packet: Packet): boolean {
    const { regs } = this.chip;
    if (packet.ipVersion === 4) return packet.protocol === IGMP && regs.isSet(R.GLOBAL_3.IGMP_SNOOP);
    if (packet.ipVersion !== 6 || !packet.isGroup || packet.hopLimit !== 1) return false;
    const isOptional = regs.isSet(R.GLOBAL_21.MLD_OPTION) && MLD_OPTION_HEADERS.includes(packet.protocol);
    return regs.isSet(R.GLOBAL_21.MLD_SNOOP) && (MLD_HEADERS.includes(packet.protocol) || isOptional);
  }

  /** The ACL and 802.1X have the last word. */
  private authorise(packet: Packet, ports: number): number {
    const list = this.lists[packet.port];
    const action = list.isOn ? list.actionFor(packet) : NO_MATCH;
    if (action === NO_MATCH) {
      const mode = this.chip.regs.get(R.PORT_5.AUTHENTICATION, packet.port);
      return mode === R.Authentication.Block ? 0 : mode === R.Authentication.Trap ? HOST : ports;
    }
    const own = packet.priority;
    const given = this.mapped(R.PCP_MAP, ACL_ACTION.PRIORITY.get(action));
    this.setPriority(
      packet,
      [own, Math.max(own, given), Math.min(own, given), given][ACL_ACTION.PRIORITY_MODE.get(action)],
    );
    if (packet.isTagged && ACL_ACTION.REMARK.isSet(action)) {
      packet.tag = (packet.tag & ~PCP_MASK) | (ACL_ACTION.NEW_PCP.get(action) << PRIORITY_SHIFT);
    }
    const map = ACL_ACTION.PORTS.get(action);
    return [ports, ports | map, ports & map, map][ACL_ACTION.MAP_MODE.get(action)];
  }
}
