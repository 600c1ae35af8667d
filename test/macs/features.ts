// Steps that the feature tests of several MACs share. Each is a part of a script for `exercise`.

import * as assert from 'uvu/assert';
import { offerPause } from '../../cli/check-mac/steps.ts';
import { SharedWire } from '../../emulator/wires/shared-wire.ts';
import { frameOf, MS, numberOf, range, STRANGER } from './bench.ts';

export * from '../../cli/check-mac/steps.ts';
export { GROUP, OTHER_GROUP, range, STRANGER } from './bench.ts';

/** Negotiates flow control, which the key `X` then turns on. */
export function* agreeToPause(bench) {
  yield* offerPause(bench);
  yield* bench.press('X');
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
