// What every EthernetMac must do, seen from the wire and the console, so that it serves source and images alike.

import { fileURLToPath } from 'node:url';
import * as assert from 'uvu/assert';
import { LinkMode } from '../../hal/index.ts';
import { countsWith, echoOf, exercise, frameOf, hex, MS, numberOf } from './bench.ts';
import { answer, GROUP, OTHER_GROUP, obeysPause, offerPause, passing, range, STRANGER } from './features.ts';

const OPTIONS_APP = fileURLToPath(new URL('options-app.ts', import.meta.url));
const LENGTHS = [60, 61, 62, 63, 64, 127, 1000, 1513, 1514];

const BEHAVIOURS = {
  *'frames of every length and alignment come back unchanged, in place and by copy'(bench) {
    const frames = range(70).map((n) => frameOf(n, LENGTHS[n % LENGTHS.length]));
    yield* bench.echoes(frames);
    yield* bench.press('y');
    yield* bench.echoes(frames.slice(0, 20));
    assert.equal(yield* bench.counters(), countsWith({ received: 90, sent: 90 }));
  },

  *'a tagged frame may be four bytes longer'(bench) {
    yield* bench.echoes([frameOf(1, 1518, { tagged: true })]);
  },

  *'broadcasts are received, and frames for other stations are not'(bench) {
    bench.peer.send(frameOf(1, 60, { to: [2, 0, 0, 0, 0, 3] }));
    bench.peer.send(frameOf(2, 60, { to: [6, 0, 0, 0, 0, 1] }));
    yield* bench.echoes([frameOf(3, 60, { to: Array(6).fill(0xff) })]);
    assert.equal(yield* bench.counters(), countsWith({ received: 1, sent: 1 }));
  },

  *'a short frame leaves padded with zeros'(bench) {
    yield* bench.press('t');
    const [frame] = yield* bench.collect();
    assert.is(hex(frame), '02000000000202000000000188b50000aaaaaaaa'.padEnd(120, '0'));
  },

  *'cut-off, oversized and corrupt frames are counted, and never delivered'(bench) {
    // One at a time, so that a MAC with one buffer sees them all.
    for (const frame of [frameOf(1, 59), frameOf(2, 2000), frameOf(3, 1519, { tagged: true })]) {
      bench.peer.send(frame);
      yield 2 * MS;
    }
    bench.peer.send(frameOf(4, 100), true);
    yield 5 * MS;
    yield* bench.echoes([frameOf(5)]);
    assert.equal(yield* bench.counters(), countsWith({ received: 1, sent: 1, lengthErrors: 3, crcErrors: 1 }));
  },

  *'what a full receive ring loses is counted, and the rest arrives in order'(bench) {
    const frames = range(300).map((n) => frameOf(n, 1000));
    yield* bench.press('s');
    for (const frame of frames) bench.peer.send(frame);
    assert.equal(yield* bench.collect(), []);
    yield* bench.press('y');
    const echoed = yield* bench.collect();
    assert.ok(echoed.length > 0 && echoed.length < frames.length);
    assert.equal(echoed.map(hex), frames.slice(0, echoed.length).map(echoOf).map(hex));
    yield* bench.echoes([frameOf(300)]);
    const { received, overruns } = yield* bench.counters();
    assert.equal([received, overruns], [echoed.length + 1, frames.length - echoed.length]);
  },

  *'in a flood at line rate every frame is echoed once or counted'(bench) {
    for (const n of range(1000)) bench.peer.send(frameOf(n));
    const numbers = (yield* bench.collect()).map(numberOf);
    assert.ok(numbers.length > 0 && numbers.every((n, index) => index === 0 || n > numbers[index - 1]));
    const { sent, overruns, sendRingFull } = yield* bench.counters();
    assert.equal([sent, sent + overruns + sendRingFull], [numbers.length, 1000]);
  },

  *'under overload, every frame that reaches the app is whole, and the rest are counted'(bench) {
    const frames = range(1200).map((n) => frameOf(n, 60 + ((n * n) % 131)));
    const whole = new Set(frames.map(echoOf).map(hex));
    yield* bench.press('w');
    for (const frame of frames) bench.peer.send(frame);
    const echoed = (yield* bench.collect()).map(hex);
    assert.is(echoed.filter((echo) => !whole.delete(echo)).length, 0, 'frames that are corrupt or repeated');
    const { received, sent, overruns, sendRingFull } = yield* bench.counters();
    assert.ok(overruns > 0, 'the MAC was overloaded');
    assert.equal([sent, sent + sendRingFull, received + overruns], [echoed.length, received, frames.length]);
  },

  *'a sender that outruns the wire is woken when there is room, and loses nothing'(bench) {
    yield* bench.expect(/link up, 10 /, () => bench.peer.setOffer({ modes: LinkMode.Full10, negotiates: true }));
    const times = [];
    bench.peer.observe(({ startNs }) => times.push(startNs));
    yield* bench.press('b');
    assert.equal((yield* bench.collect()).map(numberOf), range(100));
    assert.ok(times[99] - times[0] < 1.5 * 99 * 1024 * bench.peer.byteNs, 'the wire is kept busy');
    const { sent, sendRingFull } = yield* bench.counters();
    assert.ok(sent === 100 && sendRingFull > 0);
  },

  *'the MAC follows the link to each speed'(bench) {
    for (const modes of [LinkMode.Full10, LinkMode.Full100]) {
      yield* bench.expect(/link up.*\n/, () => bench.peer.setOffer({ modes, negotiates: true }));
      yield* bench.echoes([frameOf(modes, 200)]);
    }
  },

  *'a cable pulled in the middle of traffic is survived, and what was sent meanwhile is counted'(bench) {
    for (const n of range(50)) bench.peer.send(frameOf(n, 1000));
    yield 0.2 * MS;
    yield* bench.expect(/link down/, () => bench.peer.cable.setPlugged(false));
    const before = yield* bench.counters();
    yield* bench.press('t');
    yield* bench.collect();
    yield* bench.expect(/link up.*\n/, () => bench.peer.cable.setPlugged(true));
    yield* bench.echoes([frameOf(99)]);
    assert.is((yield* bench.counters()).sendErrors, before.sendErrors + 1);
  },

  *'it can be started again while it runs'(bench) {
    yield* bench.echoes(range(3).map((n) => frameOf(n)));
    yield* restart(bench);
    yield* bench.echoes(range(40).map((n) => frameOf(n)));
  },
};

const restart = (bench) => bench.expect(/link up.*\n/, () => bench.machine.console.type('r'));

/** Rows for the contract's optional members. Each runs if the MAC has what it `needs`, and lacks what it `lacks`. */
const OPTIONS = [
  {
    title: 'it offers the features that its test names',
    *script(bench, has) {
      assert.is(yield* answer(bench, 'H'), `${has.includes('filter')} ${has.includes('pause')}`);
    },
  },
  {
    title: 'a frame of `maxFrameBytes` comes back, and a longer one is counted',
    *script(bench) {
      const longest = Number(yield* answer(bench, 'M'));
      bench.peer.send(frameOf(1, longest + 1, { tagged: true }));
      yield* bench.echoes([frameOf(2, longest, { tagged: true })]);
      assert.equal(yield* bench.counters(), countsWith({ received: 1, sent: 1, lengthErrors: 1 }));
    },
  },
  {
    title: 'without a filter, every group is received',
    lacks: 'filter',
    *script(bench) {
      assert.is(yield* passing(bench, GROUP, OTHER_GROUP), '11');
    },
  },
  {
    title: 'groups are joined and left one by one, and a restart keeps them',
    needs: 'filter',
    *script(bench) {
      const passed = () => passing(bench, GROUP, OTHER_GROUP, STRANGER);
      assert.is(yield* passed(), '000');
      assert.equal([yield* answer(bench, 'J'), yield* passed()], ['Ok', '100']);
      assert.equal([yield* answer(bench, 'K'), yield* passed()], ['Ok', '110']);
      assert.equal([yield* answer(bench, 'L'), yield* passed()], ['Ok', '010']);
      assert.equal([yield* answer(bench, 'L'), yield* passed()], ['NotFound', '010']);
      yield* restart(bench);
      assert.is(yield* passed(), '010');
    },
  },
  {
    title: 'promiscuous mode takes every frame, across a restart too, and ends with the groups as they were',
    needs: 'filter',
    *script(bench) {
      const passed = () => passing(bench, GROUP, OTHER_GROUP, STRANGER);
      yield* bench.press('J');
      assert.equal([yield* answer(bench, 'P'), yield* passed()], ['Ok', '111']);
      yield* restart(bench);
      assert.is(yield* passed(), '111');
      assert.equal([yield* answer(bench, 'Q'), yield* passed()], ['Ok', '100']);
    },
  },
  {
    title: 'a PAUSE frame is obeyed once that is set, and after a restart',
    needs: 'pause',
    *script(bench) {
      yield* offerPause(bench);
      assert.is(yield* answer(bench, 'X'), 'Ok');
      yield* obeysPause(bench);
      yield* restart(bench);
      yield* obeysPause(bench);
    },
  },
];

function survives(fault, expectedRestarts) {
  return function* (bench) {
    yield* bench.echoes(range(5).map((n) => frameOf(n)));
    fault(bench.machine);
    bench.peer.send(frameOf(5));
    yield 10 * MS;
    // On some MACs, a restart resets the PHY too.
    if (bench.machine.ports[0].link === LinkMode.Down) yield* bench.expect(/link up.*\n/);
    assert.equal(yield* bench.collect(), []);
    yield* bench.echoes(range(40).map((n) => frameOf(n, 300)));
    const { restarts, sent, overruns, sendErrors } = yield* bench.counters();
    assert.equal([restarts, sent, overruns + sendErrors], [expectedRestarts, 45, 1]);
  };
}

/**
 * Adds the suite to a uvu `test`. `target` names `board` and either `cpu` or `source: true`.
 * With `has`, a list of `'filter'` and `'pause'` that may be empty, the optional members are tested too.
 * `skips` matches the titles of rows that cannot apply, such as a change of speed on a fixed link.
 * Each of `faults` takes the machine, and arms a fault that costs the next frame and that many `restarts`.
 */
export function macConformance(test, target, faults = {}, restarts = 1) {
  const prefix = `${target.board}, ${target.source ? 'source' : 'image'} for ${target.cpu ?? 'its CPU'}`;
  const recoveries = Object.entries(faults).map(([name, fault]) => [
    `${name} is survived and counted`,
    survives(fault, restarts),
  ]);
  for (const [title, script] of [...Object.entries(BEHAVIOURS), ...recoveries]) {
    if (!target.skips?.test(title)) test(`${prefix}: ${title}`, () => exercise(target, script));
  }
  const { has } = target;
  for (const { title, needs, lacks, script } of has ? OPTIONS : []) {
    if ((needs && !has.includes(needs)) || has.includes(lacks)) continue;
    test(`${prefix}: ${title}`, () => exercise({ ...target, app: OPTIONS_APP }, (bench) => script(bench, has)));
  }
}

/** For a model with `injectBusError`. */
export const BUS_ERRORS = {
  'a bus error in receiving': (machine) => machine.parts.get('mac').injectBusError('receive'),
  'a bus error in sending': (machine) => machine.parts.get('mac').injectBusError('send'),
};
