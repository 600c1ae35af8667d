// What a MAC understands of a frame: its headers, its checksums and its FCS.

import { crc32 } from 'node:zlib';
import { getU16BE, getU32LE, setU32LE } from '../../hal/bytes.ts';
import {
  ADDRESS_BYTES,
  EtherType,
  FCS_BYTES,
  HEADER_BYTES,
  MIN_FRAME_BYTES,
  TAG_BYTES,
  TYPE_OFFSET,
} from '../../hal/ethernet.ts';

/** Lower values of the type field are lengths. */
export const FIRST_TYPE = 0x600;
const IPV4_HEADER_BYTES = 20;
export const IPV4_CHECKSUM_OFFSET = 10;
const IPV6_HEADER_BYTES = 40;
/** Hop-by-hop and destination options, which the engine steps over. */
const IPV6_OPTIONS = [0, 60];

export interface Transport {
  /** The payload type, as the DesignWare GMAC reports it. */
  readonly code: number;
  readonly checksumOffset: number;
  readonly headerBytes: number;
  readonly hasPseudoHeader: boolean;
}

export const UDP: Transport = { code: 1, checksumOffset: 6, headerBytes: 8, hasPseudoHeader: true };
export const TCP: Transport = { code: 2, checksumOffset: 16, headerBytes: 20, hasPseudoHeader: true };
export const ICMP: Transport = { code: 3, checksumOffset: 2, headerBytes: 4, hasPseudoHeader: false };
const ICMPV6: Transport = { ...ICMP, hasPseudoHeader: true };
const TRANSPORTS: Readonly<Record<number, Transport>> = { 1: ICMP, 6: TCP, 17: UDP, 58: ICMPV6 };

export interface Packet {
  readonly version: 4 | 6;
  /** Its version or header length cannot be right. */
  readonly isMalformed: boolean;
  readonly header: Uint8Array;
  readonly source: Uint8Array;
  readonly destination: Uint8Array;
  readonly protocol: number;
  /** Null for fragments and for protocols that the engine does not know. */
  readonly transport: Transport | null;
  readonly payload: Uint8Array;
  /** The frame ends before the packet does. */
  readonly isCutShort: boolean;
}

/** Reads 16 big-endian bits, or 0 past the end of a runt. */
export function wordAt(bytes: Uint8Array, offset: number): number {
  return offset + 2 <= bytes.length ? getU16BE(bytes, offset) : 0;
}

export function isTagged(frame: Uint8Array): boolean {
  return wordAt(frame, TYPE_OFFSET) === EtherType.Vlan;
}

/** Where the Ethernet header ends. The type is just before. */
export function payloadOffsetOf(frame: Uint8Array): number {
  return HEADER_BYTES + (isTagged(frame) ? TAG_BYTES : 0);
}

export function typeOf(frame: Uint8Array): number {
  return wordAt(frame, payloadOffsetOf(frame) - 2);
}

export function castOf(frame: Uint8Array): 'unicast' | 'multicast' | 'broadcast' {
  if ((frame[0] & 1) === 0) return 'unicast';
  return (wordAt(frame, 0) & wordAt(frame, 2) & wordAt(frame, 4)) === 0xffff ? 'broadcast' : 'multicast';
}

export function isAddressedTo(frame: Uint8Array, address: readonly number[]): boolean {
  return address.every((byte, index) => frame[index] === byte);
}

/** The address that two registers hold, with its first byte in the low bits of `low`. */
export function addressIn(low: number, high: number): number[] {
  return [low & 0xff, (low >> 8) & 0xff, (low >> 16) & 0xff, low >>> 24, high & 0xff, (high >> 8) & 0xff];
}

/** Null if the frame is not IP. The packet's arrays are views of the frame. */
export function packetOf(frame: Uint8Array): Packet | null {
  const type = typeOf(frame);
  if (type !== EtherType.Ipv4 && type !== EtherType.Ipv6) return null;
  const bytes = frame.subarray(payloadOffsetOf(frame));
  return type === EtherType.Ipv4 ? ipv4(bytes) : ipv6(bytes);
}

function ipv4(bytes: Uint8Array): Packet {
  const start = 4 * (bytes[0] & 0x0f);
  const end = wordAt(bytes, 2);
  const isFragment = (wordAt(bytes, 6) & 0x3fff) !== 0;
  return {
    version: 4,
    isMalformed: bytes[0] >> 4 !== 4 || start < IPV4_HEADER_BYTES || start > Math.min(end, bytes.length),
    header: bytes.subarray(0, start),
    source: bytes.subarray(12, 16),
    destination: bytes.subarray(16, 20),
    protocol: bytes[9],
    transport: isFragment ? null : (TRANSPORTS[bytes[9]] ?? null),
    payload: bytes.subarray(start, end),
    isCutShort: end > bytes.length,
  };
}

function ipv6(bytes: Uint8Array): Packet {
  const end = IPV6_HEADER_BYTES + wordAt(bytes, 4);
  let protocol = bytes[6];
  let start = IPV6_HEADER_BYTES;
  for (; IPV6_OPTIONS.includes(protocol) && start + 8 <= bytes.length; start += 8 * (bytes[start + 1] + 1)) {
    protocol = bytes[start];
  }
  return {
    version: 6,
    isMalformed: bytes[0] >> 4 !== 6 || bytes.length < IPV6_HEADER_BYTES,
    header: bytes.subarray(0, IPV6_HEADER_BYTES),
    source: bytes.subarray(8, 24),
    destination: bytes.subarray(24, 40),
    protocol,
    transport: TRANSPORTS[protocol] ?? null,
    payload: bytes.subarray(start, end),
    isCutShort: end > bytes.length,
  };
}

export function sum(bytes: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) total += i % 2 === 0 ? bytes[i] << 8 : bytes[i];
  return total;
}

/** Returns zero for a sum that included a correct checksum. */
export function complement(total: number): number {
  return total === 0 ? 0xffff : 0xffff - (((total - 1) % 0xffff) + 1);
}

/** RFC 1071. */
export function internetChecksum(bytes: Uint8Array): number {
  return complement(sum(bytes));
}

export function pseudoHeaderSum({ transport, source, destination, protocol, payload }: Packet): number {
  return transport?.hasPseudoHeader ? sum(source) + sum(destination) + protocol + payload.length : 0;
}

export function isIncomplete(packet: Packet, transport: Transport): boolean {
  return packet.isCutShort || packet.payload.length < transport.headerBytes;
}

export function hasBadHeader(packet: Packet): boolean {
  return packet.isMalformed || (packet.version === 4 && internetChecksum(packet.header) !== 0);
}

export function hasBadPayload(packet: Packet): boolean {
  const { transport, payload } = packet;
  if (!transport || packet.isMalformed) return false;
  if (isIncomplete(packet, transport)) return true;
  if (transport === UDP && packet.version === 4 && wordAt(payload, UDP.checksumOffset) === 0) return false;
  return complement(pseudoHeaderSum(packet) + sum(payload)) !== 0;
}

/** A copy of a frame, padded with zeros to `length`, and to Ethernet's minimum as a MAC does. */
export function padded(bytes: Uint8Array, length: number = 0): Uint8Array {
  const frame = new Uint8Array(Math.max(bytes.length, length, MIN_FRAME_BYTES));
  frame.set(bytes);
  return frame;
}

/** A copy of a frame as it was on the wire. */
export function withFcs(frame: Uint8Array, corrupt: boolean): Uint8Array {
  const whole = new Uint8Array(frame.length + FCS_BYTES);
  whole.set(frame);
  setU32LE(whole, frame.length, (crc32(frame) ^ Number(corrupt)) >>> 0);
  return whole;
}

/** Splits bytes that a MAC sends without adding an FCS: the other end takes the last four for one. */
export function withoutFcs(whole: Uint8Array): [frame: Uint8Array, corrupt: boolean] {
  const frame = whole.subarray(0, Math.max(0, whole.length - FCS_BYTES));
  return [frame, crc32(frame) !== getU32LE(whole, frame.length)];
}

/** The destination's place in a 64-bit filter: the top six bits of the CRC register after the address. */
export function hashBinOf(frame: Uint8Array): number {
  return binOf(~crc32(frame.subarray(0, ADDRESS_BYTES)), 64);
}

/** The top bits of a CRC register are the low bits of its reflected form, read backwards. */
export function binOf(crc: number, bins: number): number {
  let bin = 0;
  for (let bit = 1; bit < bins; bit <<= 1) bin = 2 * bin + Number((crc & bit) !== 0);
  return bin;
}
