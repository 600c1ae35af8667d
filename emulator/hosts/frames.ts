// Builds and checks ARP, ping and UDP frames. It shares no code with firmware/net, so that it can witness it.

import { EtherType, HEADER_BYTES, MIN_FRAME_BYTES } from '../../hal/ethernet.ts';
import { internetChecksum, isTagged, payloadOffsetOf, typeOf } from '../wires/packet.ts';

export const BROADCAST_MAC = 'ff:ff:ff:ff:ff:ff';

const PROTOCOL = { icmp: 1, udp: 17 };
export const ICMP = { echoReply: 0, unreachable: 3, echoRequest: 8 };
const ARP_PREFIX = Buffer.from([0, 1, 8, 0, 6, 4]);

export interface Endpoint {
  readonly mac: string;
  readonly address: string;
}

export interface Route {
  readonly from: Endpoint;
  readonly to: Endpoint;
  /** The tag's control information: priority and VLAN. */
  readonly tag?: number;
}

export type Message =
  | { readonly kind: 'arp'; readonly isReply: boolean }
  /** `body` is all that follows the checksum. */
  | { readonly kind: 'icmp'; readonly type: number; readonly code: number; readonly body: Buffer }
  | { readonly kind: 'udp'; readonly fromPort: number; readonly toPort: number; readonly payload: Buffer };

export type Packet = Route & Message;

/** `tag` is a VLAN tag's control information. */
export function ethernetHeader(destination: string, source: string, type: number, tag?: number): Buffer {
  const fields = tag === undefined ? words(type) : words(EtherType.Vlan, tag, type);
  return Buffer.concat([macBytes(destination), macBytes(source), fields]);
}

/** The frame of a packet, unpadded. `ipOptions` are whole words. */
export function buildFrame(packet: Packet, ipOptions: Uint8Array = new Uint8Array(0)): Buffer {
  const { from, to, tag } = packet;
  if (packet.kind === 'arp') {
    const target = packet.isReply ? macBytes(to.mac) : Buffer.alloc(6);
    const addresses = [macBytes(from.mac), ipBytes(from.address), target, ipBytes(to.address)];
    return Buffer.concat([
      ethernetHeader(to.mac, from.mac, EtherType.Arp, tag),
      ARP_PREFIX,
      words(packet.isReply ? 2 : 1),
      ...addresses,
    ]);
  }

  let body: Buffer;
  if (packet.kind === 'icmp') {
    body = Buffer.concat([words((packet.type << 8) | packet.code, 0), packet.body]);
    body.writeUInt16BE(internetChecksum(body), 2);
  } else {
    body = Buffer.concat([words(packet.fromPort, packet.toPort, 8 + packet.payload.length, 0), packet.payload]);
    body.writeUInt16BE(udpChecksum(packet, body) || 0xffff, 6);
  }
  const headerBytes = 20 + ipOptions.length;
  const fields = words(
    0x4000 | (headerBytes << 6),
    headerBytes + body.length,
    1,
    0,
    (64 << 8) | PROTOCOL[packet.kind],
    0,
  );
  const ip = Buffer.concat([fields, ipBytes(from.address), ipBytes(to.address), ipOptions]);
  ip.writeUInt16BE(internetChecksum(ip), 10);
  return Buffer.concat([ethernetHeader(to.mac, from.mac, EtherType.Ipv4, tag), ip, body]);
}

/** A frame's packet, or null if it is of another protocol. Throws, with the reason, if it is faulty. */
export function parseFrame(bytes: Uint8Array): Packet | null {
  const frame = Buffer.from(bytes);
  check(frame.length >= MIN_FRAME_BYTES, 'the frame is a runt');
  const tag = isTagged(frame) ? { tag: frame.readUInt16BE(HEADER_BYTES) } : null;
  const type = typeOf(frame);
  const body = frame.subarray(payloadOffsetOf(frame));
  const route = (fromOffset: number, toOffset: number): Route => ({
    from: { mac: macText(frame, 6), address: body.subarray(fromOffset, fromOffset + 4).join('.') },
    to: { mac: macText(frame, 0), address: body.subarray(toOffset, toOffset + 4).join('.') },
    ...tag,
  });
  if (type === EtherType.Arp) return parseArp(route(14, 24), body);
  return type === EtherType.Ipv4 ? parseIpv4(route(12, 16), body) : null;
}

/** Like `parseFrame`, but a faulty frame gives null. */
export function tryParseFrame(bytes: Uint8Array): Packet | null {
  try {
    return parseFrame(bytes);
  } catch {
    return null;
  }
}

function parseArp(route: Route, arp: Buffer): Packet {
  const operation = arp.readUInt16BE(6);
  check(arp.subarray(0, 6).equals(ARP_PREFIX) && (operation === 1 || operation === 2), 'the ARP header is wrong');
  check(macText(arp, 8) === route.from.mac, "ARP's sender is not the frame's");
  return { ...route, kind: 'arp', isReply: operation === 2 };
}

function parseIpv4(route: Route, ip: Buffer): Packet | null {
  const headerBytes = 4 * (ip[0] & 0xf);
  const length = ip.readUInt16BE(2);
  check(ip[0] >> 4 === 4 && headerBytes >= 20 && length >= headerBytes && length <= ip.length, 'IP lengths are wrong');
  check(internetChecksum(ip.subarray(0, headerBytes)) === 0, 'the IP checksum is wrong');
  check(ip[8] > 0, 'the time to live is zero');
  const body = ip.subarray(headerBytes, length);
  if (ip[9] === PROTOCOL.icmp) {
    check(body.length >= 8 && internetChecksum(body) === 0, 'the ICMP checksum is wrong');
    return { kind: 'icmp', type: body[0], code: body[1], body: body.subarray(4), ...route };
  }
  if (ip[9] !== PROTOCOL.udp) return null;
  check(body.length >= 8 && body.readUInt16BE(4) === body.length, 'the UDP length is wrong');
  check(body.readUInt16BE(6) === 0 || udpChecksum(route, body) === 0, 'the UDP checksum is wrong');
  const [fromPort, toPort] = [body.readUInt16BE(0), body.readUInt16BE(2)];
  return { kind: 'udp', fromPort, toPort, payload: body.subarray(8), ...route };
}

function udpChecksum({ from, to }: Route, datagram: Buffer): number {
  const pseudoHeader = [ipBytes(from.address), ipBytes(to.address), words(PROTOCOL.udp, datagram.length)];
  return internetChecksum(Buffer.concat([...pseudoHeader, datagram]));
}

function check(holds: boolean, fault: string): void {
  if (!holds) throw new Error(fault);
}

/** Packs each value as 16 big-endian bits. */
export function words(...values: number[]): Buffer {
  const bytes = Buffer.allocUnsafe(2 * values.length);
  for (let index = 0; index < values.length; index++) bytes.writeUInt16BE(values[index] & 0xffff, 2 * index);
  return bytes;
}

function macBytes(mac: string): Buffer {
  return Buffer.from(mac.replaceAll(':', ''), 'hex');
}

function macText(bytes: Buffer, offset: number): string {
  return bytes.toString('hex', offset, offset + 6).replace(/..\B/g, '$&:');
}

function ipBytes(address: string): Buffer {
  return Buffer.from(address.split('.').map(Number));
}
