import { getU16BE, setU16BE } from '../../../../hal/bytes.ts';
import { MIN_FRAME_BYTES } from '../../../wires/ethernet.ts';
import type { Descriptor } from './descriptor.ts';
import { PRIORITY_SHIFT, TAG_BYTES, TAG_OFFSET, TAG_TYPE, VLAN_MASK } from './packet-analyser.ts';

const DROP_ELIGIBLE = 0x1000;

export function leavesTagged(descriptor: Descriptor, port: number): boolean {
  return ((descriptor.untaggedPorts >> port) & 1) === 0;
}

/** The frame's length as `port` sends it. */
export function egressLength(descriptor: Descriptor, port: number): number {
  const growth = (Number(leavesTagged(descriptor, port)) - Number(descriptor.tagged)) * TAG_BYTES;
  return Math.max(MIN_FRAME_BYTES, descriptor.bytes.length + growth);
}

/** The frame as `port` sends it: the very bytes that arrived, if nothing changes. */
export function egressBytes(descriptor: Descriptor, port: number): Uint8Array {
  const { bytes, tagged, vlan } = descriptor;
  const tags = leavesTagged(descriptor, port);
  const oldTag = tagged ? getU16BE(bytes, TAG_OFFSET + 2) : 0;
  if (tags === tagged && (!tags || (oldTag & VLAN_MASK) === vlan) && bytes.length >= MIN_FRAME_BYTES) return bytes;

  const frame = new Uint8Array(egressLength(descriptor, port));
  frame.set(bytes.subarray(0, TAG_OFFSET));
  frame.set(bytes.subarray(TAG_OFFSET + (tagged ? TAG_BYTES : 0)), TAG_OFFSET + (tags ? TAG_BYTES : 0));
  if (tags) {
    setU16BE(frame, TAG_OFFSET, TAG_TYPE);
    setU16BE(frame, TAG_OFFSET + 2, (descriptor.priority << PRIORITY_SHIFT) | (oldTag & DROP_ELIGIBLE) | vlan);
  }
  return frame;
}
