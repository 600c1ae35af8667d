// The protocol control frames of SAE AS6802, without a VLAN tag.

import { EtherType, getU16BE, getU32BE, type i32, TYPE_OFFSET, type u8, type u32 } from 'tsfw/hal';

export const PCF_BYTES = 42;

const INTEGRATION_CYCLE = 14;
const SYNC_PRIORITY = 26;
const SYNC_DOMAIN = 27;
const KIND = 28;
const TRANSPARENT_CLOCK = 34;

const KIND_MASK = 0x0f;
/** The other kinds serve the masters' cold start. */
const KIND_INTEGRATION = 0x2;
/** In the high word of the transparent clock: 2^31 ns. */
const TOO_LONG = 0x8000;

/** The other functions may be used only on a frame that passed this. */
export function isIntegrationFrame(frame: Uint8Array, length: i32): boolean {
  if (length < PCF_BYTES || getU16BE(frame, TYPE_OFFSET) !== EtherType.TtEthernet) return false;
  return (frame[KIND] & KIND_MASK) === KIND_INTEGRATION && getU32BE(frame, TRANSPARENT_CLOCK) < TOO_LONG;
}

export function integrationCycleOf(frame: Uint8Array): u32 {
  return getU32BE(frame, INTEGRATION_CYCLE);
}

export function syncPriorityOf(frame: Uint8Array): u8 {
  return frame[SYNC_PRIORITY];
}

export function syncDomainOf(frame: Uint8Array): u8 {
  return frame[SYNC_DOMAIN];
}

/** How long the frame has been on its way. The field counts 2^-16 ns. */
export function transparentClockNs(frame: Uint8Array): i32 {
  return getU32BE(frame, TRANSPARENT_CLOCK + 2) | 0;
}
