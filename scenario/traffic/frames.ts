// The frames that hosts send. A stream's frame carries a stamp, so its receiver needs no list of what was sent.

import { payloadOffsetOf } from '../../emulator/wires/packet.ts';
import { MAX_FRAME_BYTES } from '../format/schema.ts';

/** An IPv4 header without options, and an ICMP echo header. */
export const ECHO_HEADER_BYTES = 28;
export const STAMP_BYTES = 18;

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

/** Returns the TCI of a stream's VLAN tag. A stream is tagged if it has a VLAN or a priority. */
export function tagOf({ vlan, priority }: { readonly vlan?: number; readonly priority?: number }): number | undefined {
  return vlan === undefined && priority === undefined ? undefined : ((priority ?? 0) << PRIORITY_SHIFT) | (vlan ?? 0);
}

export interface Stamp {
  /** The stream's index in the scenario. */
  readonly stream: number;
  /** Frames are numbered from 1. */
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
  const payload = payloadOffsetOf(bytes);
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
