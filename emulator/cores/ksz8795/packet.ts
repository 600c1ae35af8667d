import { getU16BE } from '../../../hal/bytes.ts';
import { EtherType } from '../../../hal/ethernet.ts';
import { payloadOffsetOf, typeOf } from '../../wires/packet.ts';
import { AnalysedFrame, addressAt, isGroupAddress } from '../rt-bridge/pipeline/packet-analyser.ts';

const BROADCAST = 2 ** 48 - 1;
const IPV6_HEADER_BYTES = 40;
const FRAGMENT_OFFSET_MASK = 0x1fff;
/** The LLC and SNAP header before an EtherType, read as one number. */
const SNAP = 0xaaaa03000000;
const SNAP_BYTES = 8;
const HOP_BY_HOP = 0;

/** Above this, a type field is an EtherType and no length. */
export const MAX_LENGTH_FIELD = 1500;

/** A frame inside the switch, without a tail tag. The look-up makes `tag` the one that it may leave with. */
export class Packet extends AnalysedFrame {
  readonly isGroup = isGroupAddress(this.destination);
  readonly isBroadcast = this.destination === BROADCAST;
  /** The field after the addresses and the tag, and the offset of what follows it. */
  readonly type = typeOf(this.bytes);
  readonly payload = payloadOffsetOf(this.bytes);
  /** 4, 6, or 0 for a frame that is not IP; and the offset of the IP header. */
  readonly ipVersion: number;
  readonly ip: number;
  /** 0 to 3. */
  priority = 0;
  isHighPriority = false;
  /** No table knew its destination. */
  isFlooded = false;
  /** It passes ports that the spanning tree has blocked. */
  overrides = false;
  isCorrupt = false;
  /** The queues that hold it. */
  references = 0;

  constructor(
    bytes: Uint8Array,
    readonly port: number,
    readonly arrivalNs: number,
  ) {
    super(bytes);
    const isSnap = this.type <= MAX_LENGTH_FIELD && addressAt(bytes, this.payload) === SNAP;
    this.ip = this.payload + (isSnap ? SNAP_BYTES : 0);
    const protocol = getU16BE(bytes, this.ip - 2);
    const version = bytes[this.ip] >> 4;
    this.ipVersion =
      (protocol === EtherType.Ipv4 && version === 4) || (protocol === EtherType.Ipv6 && version === 6) ? version : 0;
  }

  get dscp(): number {
    return (getU16BE(this.bytes, this.ip) >> (this.ipVersion === 4 ? 2 : 6)) & 0x3f;
  }

  /** What the IP header carries, past any hop-by-hop options; -1 for a frame that is not IP. */
  get protocol(): number {
    const { bytes, ip } = this;
    if (this.ipVersion !== 6) return this.ipVersion === 4 ? bytes[ip + 9] : -1;
    return bytes[ip + 6] === HOP_BY_HOP ? bytes[ip + IPV6_HEADER_BYTES] : bytes[ip + 6];
  }

  /** For IPv6. */
  get hopLimit(): number {
    return this.bytes[this.ip + 7];
  }

  /** The offset of the TCP or UDP header; -1 in a later fragment, and behind IPv6 options. */
  get transport(): number {
    const { bytes, ip } = this;
    if (this.ipVersion === 6) return bytes[ip + 6] === HOP_BY_HOP ? -1 : ip + IPV6_HEADER_BYTES;
    return getU16BE(bytes, ip + 6) & FRAGMENT_OFFSET_MASK ? -1 : ip + 4 * (bytes[ip] & 0xf);
  }

  ipAddress(ofSource: boolean): Uint8Array {
    const [first, length] = this.ipVersion === 4 ? [12, 4] : [8, 16];
    const start = this.ip + first + (ofSource ? 0 : length);
    return this.bytes.subarray(start, start + length);
  }
}
