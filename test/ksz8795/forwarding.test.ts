// How the model forwards frames, set up with the data sheet's own register numbers and values.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { A, B, bareChip, behavioursOf, EVERYONE, GROUP, hexOf, ipFrame, LINKS_UP_NS } from './bench.ts';

const behaviour = behavioursOf(bareChip);

behaviour('section 3.2.7: the default storm limit is 74 short frames in 50 ms', ({ w, stations, wait, machine }) => {
  w(0x10, 0x80);
  wait(150e6 - machine.clock.now);
  for (let n = 0; n < 1000; n++) stations[0].send({ to: n % 2 ? EVERYONE : GROUP });
  wait(40e6);
  assert.is(stations[1].heard.length, 500 + 74);
});

behaviour('section 3.6.7.3: a mirror of both directions copies only frames that meet both', ({ w, reached }) => {
  reached(3, { from: A, to: GROUP });
  reached(1, { from: B, to: GROUP });
  w(0x11, 0x5f);
  w(0x21, 0x3f);
  w(0x51, 0x9f);
  assert.equal([reached(0, { to: A }), reached(2, { to: B }), reached(2, { to: A })], [[3, 4], [1, 4], [3]]);
  w(0x05, 0x01);
  assert.equal([reached(0, { to: A }), reached(0, { to: B })], [[3], [1, 4]]);
});

behaviour('sections 3.2.4 and 3.3.5: bad, short, long and pause frames go nowhere', ({ w, reached, drops }) => {
  const pause = { to: '01:80:c2:00:00:01', type: 0x8808, payload: [0, 1, 0, 9] };
  const passes = (frame, corrupt) => reached(0, { to: A, ...frame }, corrupt).length > 0;
  const frames = [
    { length: 59 },
    { length: 1514 },
    { length: 1515 },
    { length: 1518, tag: 1 },
    { length: 1519, tag: 1 },
    pause,
  ];
  assert.equal(
    [passes({}, true), ...frames.map((frame) => passes(frame))],
    [false, false, true, false, true, false, false],
  );
  assert.equal(drops, ['bad-fcs', 'bad-length', 'bad-length', 'bad-length', 'filtered']);
  w(0x04, 0xf2);
  assert.equal([passes({ length: 1532 }), passes({ length: 1533 })], [true, false]);
  w(0x03, 0x44);
  assert.equal([passes({ length: 1996 }), passes({ length: 1997 })], [true, false]);
  w(0x01, 0x90);
  assert.is(passes({}), false);
});

behaviour('section 3.6.10: unknown addresses, port VLANs and the switch’s own address', ({ w, reached }) => {
  w(0x83, 0xa2, 0x64, 0x00, 0x68);
  const frames = [{ to: A }, { to: GROUP }, ipFrame({ to: GROUP }), { to: EVERYONE, from: '00:10:a1:ff:ff:ff' }];
  assert.equal(
    frames.map((frame) => reached(0, frame)),
    [[1], [2], [3], []],
  );
  w(0x11, 0x15);
  assert.equal(reached(0, { to: EVERYONE }), [2, 4]);
});

behaviour('a pause frame holds a port whose link has flow control', ({ stations, wait }) => {
  stations[1].jack.setOffer({ modes: 8, negotiates: true, pause: 1 });
  wait(LINKS_UP_NS);
  const { endNs } = stations[1].send({ to: '01:80:c2:00:00:01', type: 0x8808, payload: [0, 1, 0, 100] });
  stations[0].send({ to: A, length: 100 });
  wait(1e6);
  assert.is(stations[1].heard[0].startNs - endNs, 100 * 5120);
});

behaviour('table 4-3: fast ageing takes 800 µs, and a lost link can empty the table', ({ w, reached, stations }) => {
  reached(1, { from: A, to: GROUP });
  w(0x02, 0x0d);
  assert.equal(reached(0, { to: A }), [1]);
  stations[3].cable.setPlugged(false);
  assert.equal(reached(0, { to: A }), [1, 2, 4]);
  w(0x03, 0x06);
  reached(1, { from: A, to: GROUP });
  assert.equal(reached(0, { to: A }), [1, 2, 4]);
});

behaviour('section 3.6.1.2: ports add the source’s default tag, remove tags, and cap priorities', (bench) => {
  const { w, reached, heard } = bench;
  const tags = (frame) => reached(0, frame).map((port) => hexOf(heard(port).subarray(12, 16)));
  w(0x12, 0x86, 0x61, 0x23);
  w(0x20, 0x04);
  w(0x30, 0x02);
  assert.equal(tags({ to: A }), ['81006123', '88b50000', '88b50000', '88b50000']);
  assert.equal(tags({ to: A, tag: 0xe005 }), ['81006005', '88b50000', '81006005', '81006005']);
  assert.is(heard(2).length, 60);
});

behaviour('table 3-18: 1920 frames a second, from the moment that register 186 is written', (bench) => {
  const { w, stations, wait, machine } = bench;
  const passed = () => {
    wait(64e6 - (machine.clock.now % 64e6));
    stations[1].heard.length = 0;
    for (let n = 0; n < 1000; n++) stations[0].send({ to: A });
    wait(10e6);
    return stations[1].heard.length;
  };
  w(0xb6, 0x20, 0x01);
  assert.is(passed(), 1000);
  w(0xba, 0x80);
  assert.is(passed(), Math.ceil(1920 * 0.064));
  w(0x10, 0x08);
  assert.is(passed(), 1000, 'priority 1 has a limit of its own');
});

behaviour('a sniffer gets bad frames too from a port that passes all', ({ w, reached, stations }) => {
  w(0x11, 0x5f);
  w(0x41, 0x9f);
  assert.equal(reached(0, { to: A }, true), []);
  w(0xb0, 0xc0);
  assert.equal([reached(0, { to: A }, true), stations[3].heard[0].corrupt], [[3], true]);
});

test.run();
