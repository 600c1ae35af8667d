// Steps that the feature tests of several MACs share. Each is a part of a script for `exercise`.

import * as assert from 'uvu/assert';
import { ALL_MODES } from '../../emulator/wires/ethernet.ts';
import { pauseFrame } from '../../emulator/wires/pause.ts';
import { SharedWire } from '../../emulator/wires/shared-wire.ts';
import { echoOf, frameOf, hex, MS, numberOf } from './bench.ts';

export const range = (count) => [...Array(count).keys()];
export const GROUP = [0x01, 0x00, 0x5e, 0, 0, 1];
export const OTHER_GROUP = [0x01, 0x00, 0x5e, 0, 0, 2];
export const STRANGER = [0x00, 0xaa, 0x00, 0x11, 0x22, 0x33];
const PEER = [2, 0, 0, 0, 0, 2];

/** What a key prints. */
export function* answer(bench, key) {
  return (yield* bench.press(key)).replace(/\n?done\n/, '');
}

/** Which of these destinations the MAC takes frames for: a 1 or a 0 for each. */
export function* passing(bench, ...destinations) {
  for (const [index, to] of destinations.entries()) bench.peer.send(frameOf(index, 60, { to }));
  const passed = (yield* bench.collect()).map(numberOf);
  return destinations.map((_, index) => Number(passed.includes(index))).join('');
}

export function* offerPause(bench) {
  yield* bench.expect(/link up.*\n/, () => bench.peer.setOffer({ modes: ALL_MODES, negotiates: true, pause: 1 }));
}

/** Negotiates flow control, which the key `X` then turns on. */
export function* agreeToPause(bench) {
  yield* offerPause(bench);
  yield* bench.press('X');
}

export function* obeysPause(bench) {
  const pause = bench.peer.send(pauseFrame(PEER, 1000));
  let echoNs = 0;
  bench.peer.observe(({ startNs }, direction) => {
    if (direction === 'received') echoNs = startNs;
  });
  bench.peer.send(frameOf(1));
  yield 6 * MS;
  assert.equal((yield* bench.collect()).map(hex), [hex(echoOf(frameOf(1)))]);
  assert.is(echoNs - pause.endNs, 1000 * 64 * bench.peer.byteNs);
}

/** A partner that obeys sends `count` frames to stalled firmware. Returns how many left before the MAC paused it. */
export function* losesNothingWhenStalled(bench, count) {
  const quanta = () => bench.arrived.filter((frame) => frame[13] === 0x08).map((frame) => (frame[16] << 8) | frame[17]);
  let beforePause = 0;
  yield* bench.press('s');
  for (let sent = 0; sent < count; yield 1024 * bench.peer.byteNs + 1000) {
    if (!quanta().at(-1)) bench.peer.send(frameOf(sent++, 1000));
    else if (beforePause === 0) {
      beforePause = sent;
      bench.machine.console.type('y');
    }
  }
  yield 20 * MS;
  assert.equal([quanta()[0], quanta().at(-1)], [0xffff, 0]);
  assert.equal((yield* bench.collect()).filter((frame) => frame[13] !== 0x08).map(numberOf), range(count));
  return beforePause;
}

/** Moves the board and its peer to a shared wire, a microsecond apart. */
export function* joinSharedWire(bench) {
  const wire = new SharedWire(bench.machine.clock);
  bench.peer.cable.setPlugged(false);
  yield* bench.expect(/link up, 100 Mbit\/s, half duplex\n/, () => {
    wire.attach(bench.machine.ports[0]);
    wire.attach(bench.peer, 1000);
  });
  return wire;
}

export function* contendsWithABusyPeer(bench) {
  yield* joinSharedWire(bench);
  let fragments = 0;
  bench.peer.onFrame = ({ bytes, corrupt }) => (corrupt ? fragments++ : bench.arrived.push(bytes));
  for (const n of range(300)) bench.peer.send(frameOf(n, 1000, { to: STRANGER }));
  yield* bench.press('b');
  yield 500 * MS;
  const numbers = (yield* bench.collect()).map(numberOf);
  const { sent, sendErrors } = yield* bench.counters();
  assert.ok(fragments > 0 && numbers.every((n, index) => index === 0 || n > numbers[index - 1]));
  assert.equal([numbers.length, sent + sendErrors], [sent, 100]);
  yield* bench.echoes([frameOf(1)]);
}
