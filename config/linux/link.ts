// `ip link` and `bridge link` lines, which set up the bridge and its spanning tree.

import {
  BRIDGE_PARAMETERS,
  EDGE,
  EDGE_NAMES,
  FORWARD_DELAY,
  HELLO_TIME,
  MAX_AGE,
  type Parameter,
  PORT_PARAMETERS,
  STP_STATE,
  TICKS_PER_SECOND,
} from '../../firmware/bridge/rstp/settings.ts';
import type { ConfigurationBuilder } from '../builder.ts';
import { isGroupAddress, MAX_U32, parseAddress } from '../values.ts';
import type { Arguments } from './arguments.ts';

/** Matches the usual names of the bridge's own device, which is not a port. */
export const BRIDGE_DEVICE = /^(br|bridge|switch)\d*$/i;

const wordsOf = (text: string): string[] => text.trim().split(/\s+/);

// These options of iproute2 have one value each, and are not applied.
const OTHER_BRIDGE_OPTIONS = wordsOf(`ageing_time group_fwd_mask group_address no_linklocal_learn vlan_protocol
  vlan_default_pvid vlan_stats_enabled vlan_stats_per_port mcast_snooping mcast_vlan_snooping mcast_router
  mcast_query_use_ifaddr mcast_querier mcast_hash_elasticity mcast_hash_max mcast_last_member_count
  mcast_startup_query_count mcast_last_member_interval mcast_membership_interval mcast_querier_interval
  mcast_query_interval mcast_query_response_interval mcast_startup_query_interval mcast_stats_enabled
  mcast_igmp_version mcast_mld_version nf_call_iptables nf_call_ip6tables nf_call_arptables mst_enabled fdb_max_learned`);
const OTHER_PORT_OPTIONS = wordsOf(`state guard hairpin fastleave root_block learning learning_sync flood proxy_arp
  proxy_arp_wifi mcast_router mcast_fast_leave mcast_flood bcast_flood mcast_to_unicast mcast_max_groups group_fwd_mask
  neigh_suppress neigh_vlan_suppress vlan_tunnel isolated locked mab hwmode backup_port backup_nhid`);
/** These words of `ip link` have no value. Any other has one. */
const LINK_FLAGS = /^(up|down|nomaster)$/;

type Readers = Record<string, () => unknown>;

export function readIp(args: Arguments, builder: ConfigurationBuilder): void {
  const { place } = args;
  while (args.next.startsWith('-')) args.take('an option');
  // As with the real command, these two words may be shortened.
  const [object, verb] = [0, 1].map(() => (args.isDone ? 'show' : args.take('a word').toLowerCase()));
  const isLink = 'link'.startsWith(object);
  if (object === 'show' || /^(show|sh|list|ls)$/.test(verb)) return;
  if (isLink && ['add', 'set', 'change'].some((known) => known.startsWith(verb))) readLink(args, builder, place);
  else builder.note(place, 'Not applied: "ip". Only "ip link add" and "ip link set" are read.');
}

function readLink(args: Arguments, builder: ConfigurationBuilder, place: string): void {
  let device: string | null = null;
  let address: string | null = null;
  let type = '';
  const unread: string[] = [];
  while (type === '' && !args.isDone) {
    const word = args.next;
    const given = args.take('a word');
    if (word === 'type') type = args.take('a type').toLowerCase();
    else if (word === 'dev' || (word === 'name' && device === null)) device = args.take('a device');
    else if (word === 'address') address = args.take('an address');
    // Every port is up, and in the bridge.
    else if (word === 'master') args.take('a bridge');
    else if (LINK_FLAGS.test(word)) unread.push(...(word === 'up' ? [] : [word]));
    else if (device === null && word !== 'link') device = given;
    else unread.push(args.isDone ? word : `${word} ${args.take('a value')}`);
  }
  if (type !== '' && type !== 'bridge' && type !== 'bridge_slave') {
    builder.note(place, `Not applied: a link of type "${type.slice(0, 40)}".`);
    return;
  }
  if (device === null) throw args.error('This command names no device.');
  const { bridge } = builder;
  const isBridge = type === 'bridge' || device === bridge.name || BRIDGE_DEVICE.test(device);
  if (isBridge && type === 'bridge_slave') throw args.error(`${device} is the bridge, and not one of its ports.`);
  if (address !== null && !isBridge) unread.push(`address ${address}`);
  if (unread.length > 0) builder.note(place, `Not applied: "${unread.join(' ').slice(0, 80)}".`);
  if (address !== null && isBridge) bridge.address = stationAddress(address, args);
  if (type === 'bridge') readBridgeOptions(args, builder, device, place);
  if (type === 'bridge_slave') readPortOptions(args, builder, device, place);
}

function stationAddress(text: string, args: Arguments): string {
  const address = parseAddress(text, args.place);
  if (isGroupAddress(address) || !/[^0:]/.test(address))
    throw args.error('A bridge cannot have a group address, or all zeros.');
  return address;
}

function readBridgeOptions(args: Arguments, builder: ConfigurationBuilder, device: string, place: string): void {
  const { bridge } = builder;
  if (/^swp\d+$/i.test(device)) throw args.error(`${device} is a port.`, 'Write "type bridge_slave".');
  if (bridge.name !== null && bridge.name !== device) {
    builder.note(place, `The switch is one bridge, so ${device} and ${bridge.name} are the same, and share all ports.`);
  }
  bridge.name ??= device;
  bridge.unfilteredAt ??= place;
  // As on Linux, any forward delay will do while spanning tree is off, and is brought into range as it starts.
  const anyDelay = bridge.treeAskedAt === undefined ? { ...FORWARD_DELAY, min: 0, max: MAX_U32 } : FORWARD_DELAY;
  const readers = otherOptions(args, builder, OTHER_BRIDGE_OPTIONS);
  for (const parameter of BRIDGE_PARAMETERS) {
    readers[parameter.name] = (): void => {
      const { name, min, max } = parameter === FORWARD_DELAY ? anyDelay : parameter;
      const value = Math.max(parameter.min, Math.min(args.integer(name, min, max), parameter.max));
      bridge.values[name] = value;
      if (parameter === STP_STATE) bridge.treeAskedAt = value === 0 ? undefined : args.place;
      if ([MAX_AGE, HELLO_TIME, FORWARD_DELAY].includes(parameter) && value % TICKS_PER_SECOND !== 0) {
        builder.note(
          args.place,
          `${name} is rounded up to ${Math.ceil(value / TICKS_PER_SECOND)} s: RSTP counts whole seconds.`,
        );
      }
    };
  }
  readers.vlan_filtering = (): void => {
    bridge.filtersVlans = args.integer('vlan_filtering', 0, 1) === 1;
    bridge.unfilteredAt = args.place;
  };
  args.options('a bridge', readers);
}

/** What follows `bridge link set`, which names its device, or else `type bridge_slave`. */
export function readPortOptions(
  args: Arguments,
  builder: ConfigurationBuilder,
  named: string | null,
  place: string,
): void {
  let device = named;
  const values: Record<string, number> = {};
  const readers = otherOptions(args, builder, OTHER_PORT_OPTIONS);
  for (const flag of ['self', 'master', 'nobackup_port']) readers[flag] = (): void => {};
  readers.dev = (): unknown => (device = args.take('a device'));
  for (const parameter of PORT_PARAMETERS)
    readers[parameter.name] = (): unknown => (values[parameter.name] = readValue(args, parameter));
  args.options("a bridge's port", readers);
  if (device === null) throw args.error('This command names no "dev".');
  if (Object.keys(values).length === 0) return;
  const { port } = builder.portNamed(device, place);
  builder.bridge.portValues[port] = { ...builder.bridge.portValues[port], ...values };
}

function readValue(args: Arguments, parameter: Parameter): number {
  if (parameter === EDGE) return EDGE_NAMES.indexOf(args.keyword('auto, on or off', EDGE_NAMES));
  return args.integer(parameter.name, parameter.min, parameter.max);
}

function otherOptions(args: Arguments, builder: ConfigurationBuilder, names: readonly string[]): Readers {
  // The tables are empty when a configuration is loaded.
  const readers: Readers = { fdb_flush: (): void => {} };
  for (const name of names) {
    readers[name] = (): void =>
      builder.note(args.place, `Not applied: "${name} ${args.take(`a value for ${name}`).slice(0, 40)}".`);
  }
  return readers;
}
