import { getU16BE, getU32BE } from '../../../../hal/bytes.ts';
import { ADDRESS_BYTES, TYPE_OFFSET } from '../../../../hal/ethernet.ts';
import { isTagged } from '../../../wires/packet.ts';

export const PRIORITY_SHIFT = 13;
export const VLAN_MASK = 0xfff;

export function isGroupAddress(address: number): boolean {
  return ((address / 2 ** 40) & 1) === 1;
}

export function addressAt(bytes: Uint8Array, offset: number): number {
  return getU16BE(bytes, offset) * 2 ** 32 + getU32BE(bytes, offset + 2);
}

/** A frame as it arrived, without FCS, and what its Ethernet header says. */
export class AnalysedFrame {
  /** 48 bits each. */
  readonly destination: number;
  readonly source: number;
  readonly isTagged: boolean;
  /** Its priority, drop eligibility and VLAN. It starts as 0 without a tag. */
  tag: number;

  constructor(readonly bytes: Uint8Array) {
    this.destination = addressAt(bytes, 0);
    this.source = addressAt(bytes, ADDRESS_BYTES);
    this.isTagged = isTagged(bytes);
    this.tag = this.isTagged ? getU16BE(bytes, TYPE_OFFSET + 2) : 0;
  }
}
