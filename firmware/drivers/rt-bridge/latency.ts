// How far the timestampers and the arbiter are from the wire, summed from Tables 6.6 and 6.7.
// A frame's time on the wire is that of the first bit of its preamble.

import type { i32 } from 'tsfw/hal';

const CORE_NS = 16;
const BYTE_NS_AT_100 = 80;
const PHY_RECEIVE_NS = 580;
const PHY_TRANSMIT_NS = 397;
const PCF_BYTES = 60;

/** The published corrections. They put the two timestamps too far apart for a PCF; the relay delay takes that back. */
const PUBLISHED_INGRESS_NS = 7280;
export const EGRESS_CORRECTION_NS = 2270;

/** The MAC has the whole frame before the core sees it, on average half a cycle later. */
export function wireToStampNs(length: i32, byteNs: i32): i32 {
  return PHY_RECEIVE_NS + (3 + length + 9) * byteNs + (CORE_NS >> 1);
}

/** From the ingress timestamper until even the longest frame is in its queue, behind one from every other port. */
export const STAMP_TO_QUEUE_NS = (190 + 5 + 4 * 10 + 35) * CORE_NS;

/** The MAC picks the frame up on average half a byte late. */
function stampToWireNs(byteNs: i32): i32 {
  return (12 + 3 + 20) * CORE_NS + (11 + 1) * byteNs + (byteNs >> 1) + PHY_TRANSMIT_NS;
}

export function arbiterToWireNs(byteNs: i32): i32 {
  return (11 + 4) * CORE_NS + stampToWireNs(byteNs);
}

/** A PCF's corrected timestamp, less the time at which it left its sender. It is the same at every speed. */
const PCF_STAMP_ERROR_NS = wireToStampNs(PCF_BYTES, BYTE_NS_AT_100) - PUBLISHED_INGRESS_NS;

/** At 100 Mbit/s with no cable, this is the published value. */
export function ingressCorrectionNs(byteNs: i32, wireDelayNs: i32): i32 {
  return PCF_STAMP_ERROR_NS - wireToStampNs(PCF_BYTES, byteNs) - wireDelayNs;
}

/** Any frame's corrected timestamp, less the time at which it left its sender. */
export function stampErrorNs(length: i32, byteNs: i32): i32 {
  return PCF_STAMP_ERROR_NS + (length - PCF_BYTES) * byteNs;
}

/** What the time between the timestamps lacks of a PCF's way from its sender to the next wire. */
export function relayDelayNs(byteNs: i32): i32 {
  return PCF_STAMP_ERROR_NS + stampToWireNs(byteNs) - EGRESS_CORRECTION_NS;
}
