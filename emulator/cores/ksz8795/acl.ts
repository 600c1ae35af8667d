import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { getU16BE, getU32BE } from '../../../hal/bytes.ts';
import type { Alarm } from '../../kernel/clock.ts';
import { addressAt } from '../rt-bridge/pipeline/packet-analyser.ts';
import type { Chip } from './chip.ts';
import type { ByteSpace } from './indirect.ts';
import type { Packet } from './packet.ts';

const { ACL_FIRST, ACL_MODE, ACL_TRANSPORT, ACL_ACTION, ACL_COUNTER, ACL_CONTROL } = R.LAYOUT;
const { AclLayer, AclOffset, ACL_TEST, ACL_COMPARE } = R;

const SPACE_BYTES = 0x14;
/** The data sheet gives no figure. */
const ACCESS_NS = 3000;
const TCP = 6;
const UDP = 17;
const TCP_SEQUENCE = 4;
const TCP_FLAGS = 13;

export const NO_MATCH = -1;

/** One port's sixteen rules, and the holding buffer through which they are reached (sections 3.6.12 and 4.8). */
export class AccessList implements ByteSpace {
  private readonly entries = Array.from({ length: R.ACL_ENTRIES }, () => new Uint8Array(R.ACL_ENTRY_BYTES));
  private readonly holding = new Uint8Array(SPACE_BYTES);
  private readonly counts = new Uint16Array(R.ACL_ENTRIES);
  private readonly silences: Alarm[];
  private readonly accessDone: Alarm;

  constructor(
    private readonly chip: Chip,
    private readonly port: number,
    private readonly interrupt: () => void,
  ) {
    this.accessDone = chip.clock.alarm(() => this.access());
    this.silences = this.entries.map(() => chip.clock.alarm(() => this.isOn && interrupt()));
  }

  get isOn(): boolean {
    return this.chip.regs.isSet(R.PORT_5.ACL, this.port);
  }

  read(offset: number): number | undefined {
    if (offset !== ACL_CONTROL.offset) return this.holding[offset];
    const control = this.holding[offset];
    const pending = ACL_CONTROL.WRITE.isSet(control) ? ACL_CONTROL.WRITE_DONE : ACL_CONTROL.READ_DONE;
    const done = ACL_CONTROL.WRITE_DONE.mask | ACL_CONTROL.READ_DONE.mask;
    return (control | done) & ~pending.of(Number(this.accessDone.isSet));
  }

  write(offset: number, value: number): void {
    if (this.accessDone.isSet)
      this.chip.violation('acl-busy', 'an ACL register was written before the last access ended');
    this.holding[offset] = value;
    if (offset === ACL_CONTROL.offset) this.accessDone.after(ACCESS_NS);
  }

  /** The action word of the matching rule set whose first rule is lowest, or `NO_MATCH`. */
  actionFor(packet: Packet): number {
    let hits = 0;
    this.entries.forEach((entry, index) => {
      if (!matches(entry, packet)) return;
      if (isCounter(entry)) this.count(index);
      else hits |= 1 << index;
    });
    let first = R.ACL_ENTRIES;
    for (const entry of this.entries) {
      const set = getU16BE(entry, AclOffset.RuleSet);
      if (set !== 0 && (hits & set) === set) first = Math.min(first, ACL_FIRST.RULE.get(entry[ACL_FIRST.offset]));
    }
    return first < R.ACL_ENTRIES ? getU16BE(this.entries[first], ACL_ACTION.offset) : NO_MATCH;
  }

  private access(): void {
    const control = this.holding[ACL_CONTROL.offset];
    const index = ACL_CONTROL.ENTRY.get(control);
    const entry = this.entries[index];
    const isWrite = ACL_CONTROL.WRITE.isSet(control);
    const [from, to] = isWrite ? [this.holding, entry] : [entry, this.holding];
    const enabled = getU16BE(this.holding, AclOffset.ByteEnable);
    for (let at = 0; at < R.ACL_ENTRY_BYTES; at++) if ((enabled >> (R.ACL_ENTRY_BYTES - 1 - at)) & 1) to[at] = from[at];
    if (!isWrite) return;
    this.counts[index] = 0;
    this.silences[index].cancel();
  }

  /** A counting rule interrupts after so many frames, or after so long without one. */
  private count(index: number): void {
    const word = getU16BE(this.entries[index], ACL_COUNTER.offset);
    const limit = ACL_COUNTER.COUNT.get(word);
    if (!ACL_COUNTER.COUNTS_FRAMES.isSet(word)) {
      this.silences[index].after(limit * (ACL_COUNTER.MILLISECONDS.isSet(word) ? 1e6 : 1e3));
    } else if (++this.counts[index] >= limit) {
      this.counts[index] = 0;
      this.interrupt();
    }
  }
}

function isCounter(entry: Uint8Array): boolean {
  const mode = entry[ACL_MODE.offset];
  return ACL_MODE.LAYER.get(mode) === AclLayer.Mac && ACL_MODE.TEST.get(mode) === ACL_TEST.mac.count;
}

const COMPARERS = [(): null => null, compareMac, compareIp, compareTransport];

/** A frame that lacks the header in question matches neither "equal" nor "not equal". */
function matches(entry: Uint8Array, packet: Packet): boolean {
  const mode = entry[ACL_MODE.offset];
  const compare = COMPARERS[ACL_MODE.LAYER.get(mode)];
  return compare(entry, packet, ACL_MODE.TEST.get(mode), ACL_MODE.SOURCE.isSet(mode)) === ACL_MODE.EQUAL.isSet(mode);
}

function compareMac(entry: Uint8Array, packet: Packet, test: number, ofSource: boolean): boolean {
  const address = addressAt(entry, AclOffset.Match) === (ofSource ? packet.source : packet.destination);
  const type = getU16BE(entry, AclOffset.EtherType) === packet.type;
  return (address || test === ACL_TEST.mac.type) && (type || test === ACL_TEST.mac.address);
}

function compareIp(entry: Uint8Array, packet: Packet, test: number, ofSource: boolean): boolean | null {
  if (packet.ipVersion === 0) return null;
  if (test === ACL_TEST.ip.sameAddresses) return Buffer.compare(packet.ipAddress(true), packet.ipAddress(false)) === 0;
  if (test !== ACL_TEST.ip.address || packet.ipVersion !== 4) return null;
  const difference = getU32BE(packet.ipAddress(ofSource), 0) ^ getU32BE(entry, AclOffset.Match);
  return (difference & getU32BE(entry, AclOffset.IpMask)) === 0;
}

function compareTransport(entry: Uint8Array, packet: Packet, test: number, ofSource: boolean): boolean | null {
  if (packet.ipVersion === 0) return null;
  const word = getU32BE(entry, ACL_TRANSPORT.offset);
  const { bytes, protocol, transport } = packet;
  if (test === ACL_TEST.transport.protocol) return protocol === ACL_TRANSPORT.PROTOCOL.get(word);
  if (transport < 0 || protocol !== (test === ACL_TEST.transport.udpPort ? UDP : TCP)) return null;

  if (protocol === TCP && ACL_TRANSPORT.FLAGS_ON.isSet(word)) {
    if ((bytes[transport + TCP_FLAGS] ^ ACL_TRANSPORT.FLAGS.get(word)) & ACL_TRANSPORT.MASK.get(word)) return false;
  }
  if (test === ACL_TEST.transport.sequence) {
    return getU32BE(bytes, transport + TCP_SEQUENCE) === getU32BE(entry, AclOffset.Match);
  }
  const port = getU16BE(bytes, transport + (ofSource ? 0 : 2));
  const [lowest, highest] = [getU16BE(entry, AclOffset.LowestPort), getU16BE(entry, AclOffset.Match)];
  const compare = ACL_TRANSPORT.COMPARE.get(word);
  if (compare === ACL_COMPARE.off) return true;
  if (compare === ACL_COMPARE.either) return port === lowest || port === highest;
  return (port >= lowest && port <= highest) === (compare === ACL_COMPARE.inside);
}
