// What every EthernetMac must do, seen from the wire and the console, so that it serves source and images alike.

import assert from 'node:assert/strict';
import { countsWith, echoOf, frameOf, hex, MS, numberOf, range, type Script } from './bench.ts';
import { restart, slowModesOf } from './steps.ts';

const BYTE_NS_AT_10_MBIT = 800;
const LENGTHS = [60, 61, 62, 63, 64, 127, 1000, 1513, 1514];

export const BEHAVIOURS: Readonly<Record<string, Script>> = {
  *'frames of every length and alignment come back unchanged, in place and by copy'(bench) {
    const frames = range(70).map((n) => frameOf(n, LENGTHS[n % LENGTHS.length]));
    yield* bench.echoes(frames);
    yield* bench.press('y');
    yield* bench.echoes(frames.slice(0, 20));
    assert.deepEqual(yield* bench.counters(), countsWith({ received: 90, sent: 90 }));
  },

  *'a tagged frame may be four bytes longer'(bench) {
    yield* bench.echoes([frameOf(1, 1518, { tagged: true })]);
  },

  *'broadcasts are received, and frames for other stations are not'(bench) {
    bench.peer.send(frameOf(1, 60, { to: [2, 0, 0, 0, 0, 3] }));
    bench.peer.send(frameOf(2, 60, { to: [6, 0, 0, 0, 0, 1] }));
    yield* bench.echoes([frameOf(3, 60, { to: Array(6).fill(0xff) })]);
    assert.deepEqual(yield* bench.counters(), countsWith({ received: 1, sent: 1 }));
  },

  *'a short frame leaves padded with zeros'(bench) {
    yield* bench.press('t');
    const [frame] = yield* bench.collect();
    assert.equal(hex(frame), '02000000000202000000000188b50000aaaaaaaa'.padEnd(120, '0'));
  },

  *'cut-off, oversized and corrupt frames are counted, and never delivered'(bench) {
    const bad = [frameOf(1, 59), frameOf(2, 2000), frameOf(3, 1519, { tagged: true }), frameOf(4, 100)];
    const send = (frame: Uint8Array): unknown => bench.peer.send(frame, frame === bad.at(-1));
    // They first come one at a time, so that a MAC with one buffer sees them all.
    for (const frame of bad) {
      send(frame);
      yield 2 * MS;
    }
    yield* bench.echoes([frameOf(5)]);
    assert.deepEqual(yield* bench.counters(), countsWith({ received: 1, sent: 1, lengthErrors: 3, crcErrors: 1 }));
    for (const frame of bad) send(frame);
    yield 5 * MS;
    yield* bench.echoes([frameOf(6)]);
    const { received, lengthErrors, crcErrors, overruns } = yield* bench.counters();
    assert.deepEqual([received, lengthErrors + crcErrors + overruns], [2, 2 * bad.length]);
  },

  *'what a full receive ring loses is counted, and the rest arrives in order'(bench) {
    const frames = range(300).map((n) => frameOf(n, 1000));
    yield* bench.press('s');
    for (const frame of frames) bench.peer.send(frame);
    assert.deepEqual(yield* bench.collect(), []);
    yield* bench.press('y');
    const echoed = yield* bench.collect();
    assert.ok(echoed.length > 0 && echoed.length < frames.length, `${echoed.length} of 300 frames came back.`);
    assert.deepEqual(echoed.map(hex), frames.slice(0, echoed.length).map(echoOf).map(hex));
    yield* bench.echoes([frameOf(300)]);
    const { received, overruns } = yield* bench.counters();
    assert.deepEqual([received, overruns], [echoed.length + 1, frames.length - echoed.length]);
  },

  *'in a flood at line rate every frame is echoed once or counted'(bench) {
    for (const n of range(1000)) bench.peer.send(frameOf(n));
    const numbers = (yield* bench.collect()).map(numberOf);
    assert.ok(
      numbers.length > 0 && numbers.every((n, index) => index === 0 || n > numbers[index - 1]),
      'The echoes are missing or out of order.',
    );
    const { sent, overruns, sendRingFull } = yield* bench.counters();
    assert.deepEqual([sent, sent + overruns + sendRingFull], [numbers.length, 1000]);
  },

  *'under overload, every frame that reaches the app is whole, and the rest are counted'(bench) {
    const frames = range(1200).map((n) => frameOf(n, 60 + ((n * n) % 131)));
    const whole = new Set(frames.map(echoOf).map(hex));
    yield* bench.press('w');
    for (const frame of frames) bench.peer.send(frame);
    const echoed = (yield* bench.collect()).map(hex);
    assert.equal(echoed.filter((echo) => !whole.delete(echo)).length, 0, 'Some frames were corrupt or repeated.');
    const { received, sent, overruns, sendRingFull } = yield* bench.counters();
    assert.ok(overruns > 0, 'The MAC counted no overrun.');
    assert.deepEqual([sent, sent + sendRingFull, received + overruns], [echoed.length, received, frames.length]);
  },

  *'a sender that outruns the wire is woken when there is room, and loses nothing'(bench) {
    const [modes] = slowModesOf(bench);
    yield* bench.expect(/link up.*\n/, () => bench.peer.setOffer({ modes, negotiates: true }));
    const times: number[] = [];
    bench.peer.observe(({ startNs }) => times.push(startNs));
    yield* bench.press('b');
    assert.deepEqual((yield* bench.collect()).map(numberOf), range(100));
    // The deadline is the same at any speed, since a CPU that is woken in time may still not fill a faster wire.
    assert.ok(
      times[99] - times[0] < 1.5 * 99 * 1024 * BYTE_NS_AT_10_MBIT,
      'The frames took over half as long again as they would on a busy wire of 10 Mbit/s.',
    );
    const { sent, sendRingFull } = yield* bench.counters();
    assert.ok(sent === 100 && sendRingFull > 0, `sent is ${sent} of 100, and sendRingFull is ${sendRingFull}.`);
  },

  *'the MAC follows the link to each speed'(bench) {
    for (const modes of slowModesOf(bench)) {
      yield* bench.expect(/link up.*\n/, () => bench.peer.setOffer({ modes, negotiates: true }));
      yield* bench.echoes([frameOf(modes, 200)]);
    }
  },

  *'a cable pulled in the middle of traffic is survived, and what was sent meanwhile is counted'(bench) {
    for (const n of range(50)) bench.peer.send(frameOf(n, 1000));
    yield 0.2 * MS;
    yield* bench.expect(/link down/, () => bench.peer.cable?.setPlugged(false));
    const before = yield* bench.counters();
    yield* bench.press('t');
    yield* bench.collect();
    yield* bench.expect(/link up.*\n/, () => bench.peer.cable?.setPlugged(true));
    yield* bench.echoes([frameOf(99)]);
    assert.equal((yield* bench.counters()).sendErrors, before.sendErrors + 1);
  },

  *'it can be started again while it runs'(bench) {
    yield* bench.echoes(range(3).map((n) => frameOf(n)));
    yield* restart(bench);
    yield* bench.echoes(range(40).map((n) => frameOf(n)));
  },
};
