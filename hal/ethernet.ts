// The sizes and numbers of IEEE 802.3 and 802.1Q. A frame's length never includes its FCS.

import { getU16BE, getU32BE } from './bytes.ts';

export const ADDRESS_BYTES = 6;
/** Where the EtherType is, or else the VLAN tag. */
export const TYPE_OFFSET = 12;
export const HEADER_BYTES = 14;
export const TAG_BYTES = 4;
export const MIN_FRAME_BYTES = 60;
/** The longest frame has a VLAN tag. */
export const MAX_FRAME_BYTES = 1518;
export const FCS_BYTES = 4;
/** This includes the start frame delimiter. */
export const PREAMBLE_BYTES = 8;
export const GAP_BYTES = 12;
/** VLANs count from 1. */
export const MAX_VLAN = 4094;

export enum EtherType {
  Ipv4 = 0x0800,
  Arp = 0x0806,
  Vlan = 0x8100,
  Ipv6 = 0x86dd,
  LocalExperimental = 0x88b5,
  Ptp = 0x88f7,
  TtEthernet = 0x891d,
}

/** Whether an address, or a frame's destination, is one of 01:80:c2:00:00:00 to 0f (IEEE 802.1Q, 8.6.3). */
export function isLinkLocal(address: Uint8Array): boolean {
  return getU32BE(address, 0) === 0x0180c200 && getU16BE(address, 4) <= 0x0f;
}

/** The six bytes of `02:00:00:00:00:01`. Build time only. */
export function macAddress(text: string): Uint8Array {
  if (!/^[0-9a-f]{2}([:-][0-9a-f]{2}){5}$/i.test(text)) {
    throw new RangeError(`"${text}" is not a MAC address such as 02:00:00:00:00:01.`);
  }
  return Uint8Array.from(text.split(/[:-]/), (byte) => Number.parseInt(byte, 16));
}
