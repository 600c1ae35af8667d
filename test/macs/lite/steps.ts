// Steps for the tests that run a MAC's driver on a bench.

import * as assert from 'uvu/assert';
import { LinkMode, Status } from '../../../hal/index.ts';
import { BOARD_ADDRESS, MS } from '../bench.ts';

export const FIXED_LINK = { kind: 'fixed-link', port: 0, megabits: 100 };
export const PHY = { kind: 'phy', port: 0, address: 1, abilities: 0b1111 };
export const LINK_NS = 200 * MS;

export function start(bench, mac, mode = LinkMode.Full100) {
  assert.is(mac.start(Uint8Array.from(BOARD_ADDRESS)), Status.Ok);
  bench.advance(LINK_NS);
  assert.is(mac.setLink(mode), Status.Ok);
}

/** Sends frames to the MAC, and lets them all arrive. */
export function deliver(bench, ...frames) {
  for (const frame of frames) bench.port().send(frame);
  bench.advance(2 * MS);
}

export function receiveAll(mac) {
  const frames = [];
  for (let frame = mac.receive(); frame !== null; frame = mac.receive()) {
    frames.push(frame.slice(0, mac.receivedLength));
    mac.release();
  }
  return frames;
}

export function send(mac, frame) {
  mac.reserve().set(frame);
  mac.commit(frame.length);
}

export const rulesOf = (bench) => bench.violations.map(({ rule }) => rule);
