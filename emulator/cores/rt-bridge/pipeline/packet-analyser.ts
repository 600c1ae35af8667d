import { getU16BE, getU32BE } from '../../../../hal/bytes.ts';
import { ADDRESS_BYTES, TYPE_OFFSET } from '../../../../hal/ethernet.ts';
import { isTagged } from '../../../wires/packet.ts';
import type { Descriptor } from './descriptor.ts';

export const PRIORITY_SHIFT = 13;
export const VLAN_MASK = 0xfff;

export function isGroupAddress(address: number): boolean {
  return ((address / 2 ** 40) & 1) === 1;
}

/** Fills in the addresses and the VLAN. A frame without a tag, or with a priority alone, joins `portVlan`. */
export function analyse(descriptor: Descriptor, portVlan: number): void {
  const { bytes } = descriptor;
  descriptor.destination = addressAt(bytes, 0);
  descriptor.source = addressAt(bytes, ADDRESS_BYTES);
  descriptor.tagged = isTagged(bytes);
  const tag = descriptor.tagged ? getU16BE(bytes, TYPE_OFFSET + 2) : 0;
  descriptor.vlan = tag & VLAN_MASK || portVlan;
  descriptor.priority = tag >> PRIORITY_SHIFT;
}

export function addressAt(bytes: Uint8Array, offset: number): number {
  return getU16BE(bytes, offset) * 2 ** 32 + getU32BE(bytes, offset + 2);
}
