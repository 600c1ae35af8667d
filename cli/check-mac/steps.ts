// Parts that several scripts share.

import assert from 'node:assert/strict';
import { ALL_MODES } from '../../emulator/wires/ethernet.ts';
import { pauseFrame } from '../../emulator/wires/pause.ts';
import { LinkMode } from '../../hal/index.ts';
import { type Bench, echoOf, frameOf, hex, MS, numberOf, PEER_ADDRESS, type Steps } from './bench.ts';

export function* restart(bench: Bench): Steps {
  yield* bench.expect(/link up.*\n/, () => bench.machine.console.type('r'));
}

/** Those of 10 and 100 Mbit/s that the board offers, slowest first. Many small MACs run at only one. */
export function slowModesOf({ peer }: Bench): LinkMode[] {
  const modes = [LinkMode.Full10, LinkMode.Full100].filter((mode) => ((peer.partner?.modes ?? 0) & mode) !== 0);
  assert.ok(modes.length > 0, 'The board offers neither 10 nor 100 Mbit/s in full duplex. Use --skip for this row.');
  return modes;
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
