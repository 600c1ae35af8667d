// The customer VLAN tag (IEEE 802.1Q clause 9), which stands where the EtherType would.

import { getU16BE, type i32 } from 'tsfw/hal';
import * as ethernet from './ethernet.ts';

export const TAG_TYPE = 0x8100;
export const TAG_BYTES = 4;

/** Where a frame's payload starts, past a tag if it has one. */
export function payloadOffset(frame: Uint8Array): i32 {
  return getU16BE(frame, ethernet.TYPE) === TAG_TYPE ? ethernet.HEADER_BYTES + TAG_BYTES : ethernet.HEADER_BYTES;
}
