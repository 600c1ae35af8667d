// How far the timestampers and the arbiter are from the wire, summed from Tables 6.6 and 6.7 of the RT-Bridge thesis.
// A frame's time on the wire is that of the first bit of its preamble.

import { type i32, MAX_FRAME_BYTES, MIN_FRAME_BYTES, PREAMBLE_BYTES } from 'tsfw/hal';
import { PORTS } from './registers.ts';

// Table 6.7. It measures the PHYs at the destination address, which follows the preamble.
const CORE_NS = 16;
const BYTE_NS_AT_100 = 80;
const PHY_RECEIVE_NS = PREAMBLE_BYTES * BYTE_NS_AT_100 - 60;
const PHY_TRANSMIT_NS = 1037 - PREAMBLE_BYTES * BYTE_NS_AT_100;
/** The published corrections. They put the two timestamps too far apart for a PCF; the relay delay takes that back. */
const PUBLISHED_INGRESS_NS = 7280;
export const EGRESS_CORRECTION_NS = 2270;

/** Table 6.6: the stages that run on the MAC's clock, which has one cycle per byte. */
const MAC = { receiveSynchroniser: 3, receive: 9, transmit: 11, transmitSynchroniser: 1 };
/** Table 6.6: the stages that run on the core's clock. */
const CORE = {
  bufferSink: 3,
  timestamper: 1,
  packetAnalyser: 1,
  inputArbiter: 2,
  fdb: 7,
  portMultiplexer: 5,
  queueMultiplexer: 8,
  queue: 13,
  queueArbiter: 11,
  bufferSource: 16,
  controlExecution: 3,
  transmitMac: 20,
};
/** The formula for d_t, below Table 6.7, has 55 cycles: 51 up to the buffer source, and these four within it. */
const SOURCE_TO_STAMP_CYCLES = 4;
/** The buffer sink stores this many bytes per cycle, and a header (Table 4.2) passes the input arbiter in ten. */
const BYTES_PER_CYCLE = 8;
const HEADER_CYCLES = 10;
const PCF_FRAME_BYTES = MIN_FRAME_BYTES;

const STORE_LONGEST_FRAME = Math.ceil(MAX_FRAME_BYTES / BYTES_PER_CYCLE);
const SINK_TO_ARBITER = CORE.bufferSink + CORE.timestamper + CORE.packetAnalyser;
/** The other network ports and the CPU make as many as there are network ports. */
const WAIT_FOR_OTHER_PORTS = PORTS * HEADER_CYCLES;
const ARBITER_TO_QUEUE = CORE.inputArbiter + CORE.fdb + CORE.portMultiplexer + CORE.queueMultiplexer + CORE.queue;
const STAMP_TO_MAC = CORE.bufferSource - SOURCE_TO_STAMP_CYCLES + CORE.controlExecution + CORE.transmitMac;

/** From the ingress timestamper until even the longest frame is in its queue, behind one from every other port. */
export const STAMP_TO_QUEUE_NS =
  (STORE_LONGEST_FRAME + SINK_TO_ARBITER + WAIT_FOR_OTHER_PORTS + ARBITER_TO_QUEUE) * CORE_NS;

/** The MAC has the whole frame before the core sees it, on average half a cycle later. */
export function wireToStampNs(length: i32, byteNs: i32): i32 {
  return PHY_RECEIVE_NS + (MAC.receiveSynchroniser + length + MAC.receive) * byteNs + (CORE_NS >> 1);
}

/** The MAC picks the frame up on average half a byte late. */
function stampToWireNs(byteNs: i32): i32 {
  const macNs = (MAC.transmit + MAC.transmitSynchroniser) * byteNs + (byteNs >> 1);
  return STAMP_TO_MAC * CORE_NS + macNs + PHY_TRANSMIT_NS;
}

export function arbiterToWireNs(byteNs: i32): i32 {
  return (CORE.queueArbiter + SOURCE_TO_STAMP_CYCLES) * CORE_NS + stampToWireNs(byteNs);
}

/** A PCF's corrected timestamp, minus the time at which it left its sender. It is the same at every speed. */
const PCF_STAMP_ERROR_NS = wireToStampNs(PCF_FRAME_BYTES, BYTE_NS_AT_100) - PUBLISHED_INGRESS_NS;

/** At 100 Mbit/s with no cable, this is the published value. */
export function ingressCorrectionNs(byteNs: i32, wireDelayNs: i32): i32 {
  return PCF_STAMP_ERROR_NS - wireToStampNs(PCF_FRAME_BYTES, byteNs) - wireDelayNs;
}

/** Any frame's corrected timestamp, minus the time at which it left its sender. */
export function stampErrorNs(length: i32, byteNs: i32): i32 {
  return PCF_STAMP_ERROR_NS + (length - PCF_FRAME_BYTES) * byteNs;
}

/** What must be added to the time between a PCF's timestamps, to give its time from its sender to the next wire. */
export function relayDelayNs(byteNs: i32): i32 {
  return PCF_STAMP_ERROR_NS + stampToWireNs(byteNs) - EGRESS_CORRECTION_NS;
}
