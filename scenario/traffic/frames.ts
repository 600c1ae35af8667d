// The frames that hosts send. A stream's frame carries a stamp, so its receiver needs no list of what was sent.

import { MIN_FRAME_BYTES } from '../../emulator/wires/ethernet.ts';
import { addressBytes } from '../../firmware/bridge/configuration.ts';
import { MAX_FRAME_BYTES } from '../format/schema.ts';

/** `localExperiment` is the one that IEEE 802 sets aside for that. */
export const ETHERTYPE = { ipv4: 0x0800, arp: 0x0806, vlan: 0x8100, localExperiment: 0x88b5, tte: 0x891d } as const;
export const BROADCAST = 'ff:ff:ff:ff:ff:ff';
/** An IPv4 header without options, and an ICMP echo header. */
export const ECHO_HEADER_BYTES = 28;
export const STAMP_BYTES = 18;

const SOURCE = 6;
const TYPE = 12;
const TAG_BYTES = 4;
const PRIORITY_SHIFT = 13;

/** A big-endian field: its offset and its length in bytes. */
export type Field = readonly [offset: number, length: number];

const STAMP = { magic: [0, 3], stream: [3, 2], fill: [5, 2], sequence: [7, 4], sentNs: [11, 7] } as const;
const MAGIC = 0x747366;
const FILL = Uint8Array.from({ length: MAX_FRAME_BYTES }, (_, i) => i + (i >> 8));

export function put(bytes: Uint8Array, base: number, [offset, length]: Field, value: number): void {
  for (let i = base + offset + length - 1, rest = value; i >= base + offset; i--, rest = Math.floor(rest / 256)) {
    bytes[i] = rest;
  }
}

export function get(bytes: Uint8Array, base: number, [offset, length]: Field): number {
  let value = 0;
  for (let i = base + offset; i < base + offset + length; i++) value = value * 256 + bytes[i];
  return value;
}

export interface Tag {
  readonly vlan?: number;
  readonly priority?: number;
}

/** It has a VLAN tag if either part of one is given. */
export function ethernetHeader(destination: string, source: string, ethertype: number, tag: Tag = {}): Uint8Array {
  const isTagged = tag.vlan !== undefined || tag.priority !== undefined;
  const control = ((tag.priority ?? 0) << PRIORITY_SHIFT) | (tag.vlan ?? 0);
  const words = isTagged ? [ETHERTYPE.vlan, control, ethertype] : [ethertype];
  const header = new Uint8Array(TYPE + 2 * words.length);
  header.set(addressBytes(destination));
  header.set(addressBytes(source), SOURCE);
  for (const [i, word] of words.entries()) put(header, TYPE, [2 * i, 2], word);
  return header;
}

export function frameWith(header: Uint8Array, size: number = MIN_FRAME_BYTES): Uint8Array {
  const bytes = new Uint8Array(size);
  bytes.set(header);
  return bytes;
}

/** Where what follows the EtherType starts. */
export function payloadOffset(bytes: Uint8Array): number {
  return TYPE + 2 + (get(bytes, TYPE, [0, 2]) === ETHERTYPE.vlan ? TAG_BYTES : 0);
}

export function ethertypeOf(bytes: Uint8Array): number {
  return get(bytes, payloadOffset(bytes), [-2, 2]);
}

export interface Stamp {
  /** The stream's index in the scenario. */
  readonly stream: number;
  /** From 1. */
  readonly sequence: number;
  /** When the frame's first bit left its host. */
  readonly sentNs: number;
}

/** Writes a stamp at `at`, and a known pattern from there to the frame's end. */
export function writeStamp(bytes: Uint8Array, at: number, { stream, sequence, sentNs }: Stamp): void {
  const fill = bytes.length - at - STAMP_BYTES;
  put(bytes, at, STAMP.magic, MAGIC);
  put(bytes, at, STAMP.stream, stream);
  put(bytes, at, STAMP.fill, fill);
  put(bytes, at, STAMP.sequence, sequence);
  put(bytes, at, STAMP.sentNs, sentNs);
  bytes.set(FILL.subarray(0, fill), at + STAMP_BYTES);
}

function stampOffset(bytes: Uint8Array): number {
  const payload = payloadOffset(bytes);
  if (get(bytes, payload, STAMP.magic) === MAGIC) return payload;
  return get(bytes, payload + ECHO_HEADER_BYTES, STAMP.magic) === MAGIC ? payload + ECHO_HEADER_BYTES : -1;
}

export function readStamp(bytes: Uint8Array): Stamp | null {
  const at = stampOffset(bytes);
  if (at < 0 || at + STAMP_BYTES > bytes.length) return null;
  const stream = get(bytes, at, STAMP.stream);
  return { stream, sequence: get(bytes, at, STAMP.sequence), sentNs: get(bytes, at, STAMP.sentNs) };
}

/** Whether a stamped frame still has all of its pattern. Tags and padding may have come and gone. */
export function isIntact(bytes: Uint8Array): boolean {
  const at = stampOffset(bytes);
  const fill = get(bytes, at, STAMP.fill);
  return Buffer.compare(bytes.subarray(at + STAMP_BYTES, at + STAMP_BYTES + fill), FILL.subarray(0, fill)) === 0;
}
