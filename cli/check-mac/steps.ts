// Parts that several scripts share.

import assert from 'node:assert/strict';
import { ALL_MODES } from '../../emulator/wires/ethernet.ts';
import { pauseFrame } from '../../emulator/wires/pause.ts';
import { type Bench, echoOf, frameOf, hex, MS, numberOf, PEER_ADDRESS, type Steps } from './bench.ts';

export function* restart(bench: Bench): Steps {
  yield* bench.expect(/link up.*\n/, () => bench.machine.console.type('r'));
}

/** What a key prints. */
export function* answer(bench: Bench, key: string): Steps<string> {
  return (yield* bench.press(key)).replace(/\n?done\n/, '');
}

/** Which of these destinations the MAC takes frames for: a 1 or a 0 for each. */
export function* passing(bench: Bench, ...destinations: number[][]): Steps<string> {
  for (const [index, to] of destinations.entries()) {
    bench.peer.send(frameOf(index, 60, { to }));
    // A MAC may have only one buffer.
    yield MS;
  }
  const passed = (yield* bench.collect()).map(numberOf);
  return destinations.map((_, index) => Number(passed.includes(index))).join('');
}

export function* offerPause(bench: Bench): Steps {
  yield* bench.expect(/link up.*\n/, () => bench.peer.setOffer({ modes: ALL_MODES, negotiates: true, pause: 1 }));
}

export function* obeysPause(bench: Bench): Steps {
  const pause = bench.peer.send(pauseFrame(PEER_ADDRESS, 1000));
  assert.ok(pause, 'The link is down.');
  let echoNs = 0;
  bench.peer.observe(({ startNs }, direction) => {
    if (direction === 'received') echoNs = startNs;
  });
  bench.peer.send(frameOf(1));
  yield 6 * MS;
  assert.deepEqual((yield* bench.collect()).map(hex), [hex(echoOf(frameOf(1)))]);
  assert.equal(echoNs - pause.endNs, 1000 * 64 * bench.peer.byteNs);
}
