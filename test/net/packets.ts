// What a host sends to the `ping` app, whole or damaged.

import { buildFrame, ICMP } from '../../emulator/hosts/frames.ts';
import { HOST } from '../../emulator/hosts/host.ts';
import { internetChecksum } from '../../emulator/wires/packet.ts';

export const BOARD = { mac: '02:00:00:00:00:01', address: '192.0.2.2' };
/** Offsets in an untagged frame without options. */
export const IP = 14;
export const TRANSPORT = 34;

export const bytesOf = (length) => Buffer.from(Array.from({ length }, (_, index) => 0xf1 + 7 * index));

const route = { from: HOST, to: BOARD };
export const arp = (changes) => ({ ...route, kind: 'arp', isReply: false, ...changes });
export const ping = (changes) => ({
  ...route,
  kind: 'icmp',
  type: ICMP.echoRequest,
  code: 0,
  body: bytesOf(36),
  ...changes,
});
export const udp = (changes) => ({
  ...route,
  kind: 'udp',
  fromPort: 4000,
  toPort: 7,
  payload: bytesOf(32),
  ...changes,
});

/** The packet that answers a request. */
export function answerTo(request) {
  const back = { ...request, from: BOARD, to: request.from };
  if (request.kind === 'arp') return { ...back, isReply: true };
  if (request.kind === 'icmp') return { ...back, type: ICMP.echoReply };
  return { ...back, fromPort: request.toPort, toPort: request.fromPort };
}

/** A packet's frame with bytes put at `offset`. */
export function patched(packet, offset, ...bytes) {
  const frame = buildFrame(packet);
  frame.set(bytes, offset);
  return frame;
}

/** Makes the checksum of an edited IP header right again. */
export function resealed(frame) {
  frame.writeUInt16BE(0, IP + 10);
  frame.writeUInt16BE(internetChecksum(frame.subarray(IP, IP + Math.max(20, 4 * (frame[IP] & 0xf)))), IP + 10);
  return frame;
}
