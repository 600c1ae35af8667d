import { getU16BE, setU16BE } from '../../../../hal/bytes.ts';
import { EtherType, MIN_FRAME_BYTES, TAG_BYTES, TYPE_OFFSET } from '../../../../hal/ethernet.ts';
import type { Descriptor } from './descriptor.ts';
import { PRIORITY_SHIFT, VLAN_MASK } from './packet-analyser.ts';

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
  const oldTag = tagged ? getU16BE(bytes, TYPE_OFFSET + 2) : 0;
  if (tags === tagged && (!tags || (oldTag & VLAN_MASK) === vlan) && bytes.length >= MIN_FRAME_BYTES) return bytes;

  const frame = new Uint8Array(egressLength(descriptor, port));
  frame.set(bytes.subarray(0, TYPE_OFFSET));
  frame.set(bytes.subarray(TYPE_OFFSET + (tagged ? TAG_BYTES : 0)), TYPE_OFFSET + (tags ? TAG_BYTES : 0));
  if (tags) {
    setU16BE(frame, TYPE_OFFSET, EtherType.Vlan);
    setU16BE(frame, TYPE_OFFSET + 2, (descriptor.priority << PRIORITY_SHIFT) | (oldTag & DROP_ELIGIBLE) | vlan);
  }
  return frame;
}
