// Turns rules into the bytes of table 4-21. Build time only.

import { type Field, ipv4Address, macAddress, setU16BE, setU32BE } from 'tsfw/hal';
import * as R from './registers.ts';

const { ACL_FIRST, ACL_MODE, ACL_TRANSPORT, ACL_ACTION, ACL_COUNTER } = R.LAYOUT;
const { AclLayer, AclOffset, ACL_TEST } = R;

interface Flags {
  /** The TCP flags under `mask` must be `value`. */
  readonly flags?: { readonly mask: number; readonly value: number };
}

/** One comparison. Addresses and ports are the destination's unless `source` is set; `not` inverts it. */
export type Condition = { readonly source?: boolean; readonly not?: boolean } & (
  | { readonly mac: string; readonly etherType?: number }
  | { readonly etherType: number }
  | { readonly ip: string; readonly mask?: string }
  | { readonly sameIpAddresses: true }
  | { readonly protocol: number }
  | ({ readonly tcpPorts: readonly [lowest: number, highest: number] } & Flags)
  | { readonly udpPorts: readonly [lowest: number, highest: number] }
  | ({ readonly tcpSequence: number } & Flags)
);

/** With no action, the frame goes where the tables say. Ports are sets, and the empty set drops. */
export interface Rule {
  /** All must hold. */
  readonly when: readonly Condition[];
  readonly ports?: { readonly mode: 'add' | 'limit' | 'replace'; readonly set: number };
  /** An 802.1p priority, from which the queue follows. */
  readonly priority?: { readonly mode: 'raise' | 'lower' | 'replace'; readonly value: number };
  /** The priority to put into a tagged frame. */
  readonly remark?: number;
}

/** Interrupts after so many frames with this address and EtherType, or after so long without one. */
export type Watch = {
  readonly watch: { readonly mac: string; readonly etherType: number; readonly source?: boolean };
} & ({ readonly frames: number } | { readonly silenceMs: number });

/** A port's list. The first rule that matches decides. Each condition and each watch takes one of 16 entries. */
export function accessList(rules: readonly (Rule | Watch)[]): Uint8Array {
  const entries: Uint8Array[] = [];
  for (const rule of rules) entries.push(...('watch' in rule ? [watchEntry(rule)] : ruleEntries(rule, entries.length)));
  if (entries.length > R.ACL_ENTRIES) {
    throw new RangeError(`These rules need ${entries.length} ACL entries, and a port has ${R.ACL_ENTRIES}.`);
  }
  const list = new Uint8Array(R.ACL_ENTRIES * R.ACL_ENTRY_BYTES);
  list.set(entries.flatMap((entry) => [...entry]));
  return list;
}

function ruleEntries({ when, ports, priority, remark }: Rule, first: number): Uint8Array[] {
  if (when.length === 0) throw new RangeError('An ACL rule needs a condition.');
  const entries = when.map(conditionEntry);
  const action =
    ACL_ACTION.MAP_MODE.of(R.ACL_MAP_MODE[ports?.mode ?? 'keep']) |
    fitted(ACL_ACTION.PORTS, ports?.set ?? 0, 'set of ports') |
    ACL_ACTION.PRIORITY_MODE.of(R.ACL_PRIORITY_MODE[priority?.mode ?? 'keep']) |
    fitted(ACL_ACTION.PRIORITY, priority?.value ?? 0, 'priority') |
    (remark === undefined ? 0 : ACL_ACTION.REMARK.mask | fitted(ACL_ACTION.NEW_PCP, remark, 'priority'));
  entries[0][ACL_FIRST.offset] = first;
  setU16BE(entries[0], ACL_ACTION.offset, action);
  setU16BE(entries[0], AclOffset.RuleSet, ((1 << when.length) - 1) << first);
  return entries;
}

function watchEntry(rule: Watch): Uint8Array {
  const entry = conditionEntry(rule.watch);
  entry[ACL_MODE.offset] &= ~ACL_MODE.TEST.mask;
  const [unit, count] =
    'frames' in rule ? [ACL_COUNTER.COUNTS_FRAMES, rule.frames] : [ACL_COUNTER.MILLISECONDS, rule.silenceMs];
  setU16BE(entry, ACL_COUNTER.offset, unit.mask | fitted(ACL_COUNTER.COUNT, count, 'count'));
  return entry;
}

function conditionEntry(condition: Condition): Uint8Array {
  const entry = new Uint8Array(R.ACL_ENTRY_BYTES);
  const [layer, test] = fillMatch(entry, condition);
  const sense = ACL_MODE.SOURCE.of(Number(condition.source ?? false)) | ACL_MODE.EQUAL.of(Number(!condition.not));
  entry[ACL_MODE.offset] = ACL_MODE.LAYER.of(layer) | ACL_MODE.TEST.of(test) | sense;
  return entry;
}

/** Fills in bytes 2 to 9, and returns the layer and its test. */
function fillMatch(entry: Uint8Array, condition: Condition): [R.AclLayer, number] {
  if ('mac' in condition || 'etherType' in condition) {
    setU16BE(entry, AclOffset.EtherType, within(condition.etherType ?? 0, 0xffff, 'EtherType'));
    if (!('mac' in condition)) return [AclLayer.Mac, ACL_TEST.mac.type];
    entry.set(macAddress(condition.mac), AclOffset.Match);
    return [AclLayer.Mac, condition.etherType === undefined ? ACL_TEST.mac.address : ACL_TEST.mac.both];
  }
  if ('sameIpAddresses' in condition) return [AclLayer.Ip, ACL_TEST.ip.sameAddresses];
  if ('ip' in condition) {
    setU32BE(entry, AclOffset.Match, ipv4Address(condition.ip));
    setU32BE(entry, AclOffset.IpMask, ipv4Address(condition.mask ?? '255.255.255.255'));
    return [AclLayer.Ip, ACL_TEST.ip.address];
  }
  if ('protocol' in condition) {
    setU32BE(entry, ACL_TRANSPORT.offset, fitted(ACL_TRANSPORT.PROTOCOL, condition.protocol, 'IP protocol'));
    return [AclLayer.Transport, ACL_TEST.transport.protocol];
  }
  const flags = 'flags' in condition && condition.flags ? flagBits(condition.flags) : 0;
  if ('tcpSequence' in condition) {
    setU32BE(entry, AclOffset.Match, within(condition.tcpSequence, 0xffffffff, 'sequence number'));
    setU32BE(entry, ACL_TRANSPORT.offset, flags);
    return [AclLayer.Transport, ACL_TEST.transport.sequence];
  }
  const [lowest, highest] = 'tcpPorts' in condition ? condition.tcpPorts : condition.udpPorts;
  setU16BE(entry, AclOffset.Match, within(highest, 0xffff, 'port'));
  setU16BE(entry, AclOffset.LowestPort, within(lowest, highest, 'lowest port'));
  setU32BE(entry, ACL_TRANSPORT.offset, ACL_TRANSPORT.COMPARE.of(R.ACL_COMPARE.inside) | flags);
  return [AclLayer.Transport, 'tcpPorts' in condition ? ACL_TEST.transport.tcpPort : ACL_TEST.transport.udpPort];
}

function flagBits({ mask, value }: NonNullable<Flags['flags']>): number {
  const { FLAGS_ON, MASK, FLAGS } = ACL_TRANSPORT;
  return FLAGS_ON.mask | fitted(MASK, mask, 'flag mask') | fitted(FLAGS, value, 'flag value');
}

function fitted(field: Field, value: number, what: string): number {
  return field.of(within(value, field.get(field.mask), what));
}

function within(value: number, max: number, what: string): number {
  if (Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new RangeError(`An ACL rule's ${what} is ${value}: it must be from 0 to ${max}.`);
}
