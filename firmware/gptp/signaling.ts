// The Signaling message with a message interval request TLV (IEEE 802.1AS, 10.6.4).

import { getU16BE, type i32 } from 'tsfw/hal';
import { At, compare, endOf, holds, IDENTITY_BYTES, PORT_IDENTITY_BYTES, setEnd, TLV_HEADER_BYTES } from './message.ts';

/** The TLV up to its values: an organization extension of 12 bytes, IEEE 802.1's, of subtype 2. */
const REQUEST = Uint8Array.of(0x00, 0x03, 0x00, 0x0c, 0x00, 0x80, 0xc2, 0x00, 0x00, 0x02);
const REQUEST_BYTES = 16;
const EVERY_PORT = new Uint8Array(PORT_IDENTITY_BYTES).fill(0xff);
/** computeNeighborRateRatio and computeMeanLinkDelay, in bits 1 and 2: the neighbour is to go on measuring both. */
const KEEP_MEASURING = 0x06;

/** Where the request lies in a Signaling message for the port `identity`, or -1 if there is none. */
export function findRequest(frame: Uint8Array, identity: Uint8Array): i32 {
  const isTarget =
    targets(frame, identity, 0, IDENTITY_BYTES) &&
    targets(frame, identity, IDENTITY_BYTES, PORT_IDENTITY_BYTES - IDENTITY_BYTES);
  if (!isTarget) return -1;
  for (let at: i32 = At.SignalingTlvs; at + REQUEST_BYTES <= endOf(frame); ) {
    if (holds(frame, at, REQUEST)) return at;
    at += TLV_HEADER_BYTES + getU16BE(frame, at + 2);
  }
  return -1;
}

/** The values are linkDelayInterval, timeSyncInterval and announceInterval, in that order. */
export function requestedInterval(frame: Uint8Array, request: i32, index: i32): i32 {
  return (frame[request + REQUEST.length + index] << 24) >> 24;
}

export function writeRequest(frame: Uint8Array, linkDelay: i32, timeSync: i32, announce: i32): void {
  const at = At.SignalingTlvs;
  frame.set(EVERY_PORT, At.TargetPort);
  frame.set(REQUEST, at);
  frame.set([linkDelay, timeSync, announce, KEEP_MEASURING, 0, 0], at + REQUEST.length);
  setEnd(frame, at + REQUEST_BYTES);
}

/** The clock and the port of targetPortIdentity may each be a wildcard. */
function targets(frame: Uint8Array, identity: Uint8Array, from: i32, length: i32): boolean {
  const at = At.TargetPort + from;
  return compare(frame, at, identity, from, length) === 0 || compare(frame, at, EVERY_PORT, from, length) === 0;
}
