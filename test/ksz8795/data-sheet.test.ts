// The model against the KSZ8795CLX data sheet's own sequences and values. No driver or register description takes part.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { MdioBus } from '../../emulator/wires/mdio.ts';
import { frameOf, mac } from '../support/stations.ts';
import { A, B, bareChip, behavioursOf, EVERYONE, GROUP, hexOf, LINKS_UP_NS } from './bench.ts';

const behaviour = behavioursOf(bareChip);

const numbered = (n) => `02:00:00:00:${hexOf([n >> 8])}:${hexOf([n])}`;

function writeStatic({ w }, index, head, address) {
  w(113, head >> 8, head & 0xff, ...mac(address));
  w(110, 0x00);
  w(111, index);
}

function readDynamic({ w, r, wait }, control, index) {
  w(110, control);
  w(111, index);
  wait(5000);
  return r(112, 9);
}

behaviour('the registers have the reset values of tables 4-3 to 4-14', ({ r, stations, w, wait }) => {
  for (const { cable } of stations) cable.setPlugged(false);
  w(0x7c, 0x0f);
  wait(1000);
  assert.is(r(0x00, 16), '87910c04f000004a0040000044000050');
  for (const port of [0x10, 0x20, 0x30, 0x40]) assert.is(r(port, 16), '001f06000100003f008000005f000001');
  assert.is(r(0x50, 7), '001f06000100ef');
  assert.is(r(0x68, 17), '0010a1ffffff0000000000000000000000');
  assert.is(r(0x7c, 12), '0000000050fa888040000010');
  assert.is(r(0x90, 17), '00'.repeat(17));
  assert.is(r(0xa3, 2), '6222');
  const tails = ['80', '15', '0c', '32', '00'];
  for (const [port, tail] of tails.entries())
    assert.is(r(0xb0 + 16 * port, 16), `800088848281${'00'.repeat(9)}${tail}`);
});

behaviour('the SPI header is 16 bits, and the address wraps within a burst', ({ shift, r }) => {
  assert.equal(shift(0x60, 0x00, 0, 0).slice(2), [0x87, 0x91]);
  shift(0x41, 0x20, 0xe4);
  assert.equal(shift(0x61, 0x20, 0).slice(2), [0xe4]);
  assert.is(r(0xff, 2), '0087');
});

behaviour(
  'the one-byte commands that section 3.5.1.1 suggests do nothing',
  ({ shift, r }) => {
    shift(0x02, 0x05, 0x80);
    assert.is(r(0x05), '00');
  },
  ['spi-command'],
);

behaviour('section 4.4: the eighth static entry is written, and read back with its FID a bit higher', (bench) => {
  const { w, r, reached } = bench;
  // FID 0x45 in 62:56, use FID, valid, ports 2 and 3.
  writeStatic(bench, 0x7, 0x45a6, A);
  writeStatic(bench, 0x1, 0x0028, B);
  w(110, 0x10);
  w(111, 0x7);
  assert.is(r(113, 8), '8b2602000000000a');
  w(110, 0x10);
  w(111, 0x1);
  assert.is(r(113, 8), '002802000000000b');
  assert.equal(reached(0, { to: B }), [3]);
  assert.equal(reached(0, { to: A }), [1, 2, 3, 4], 'its FID is not that of the frame');
});

behaviour('a table takes its data before register 0x6f, not after', ({ w, r }) => {
  w(110, 0x00, 0x3);
  w(113, 0x00, 0x22, ...mac(A));
  w(110, 0x10, 0x3);
  assert.is(r(113, 8), '00'.repeat(8));
});

behaviour('section 4.5: VID 10 is the third of row 2, and VID 2 the third of row 0', ({ w, r, reached }) => {
  w(113, 0x10, 0x81, 0x00, 0x00, 0x11, 0x02, 0x12, 0x03);
  w(110, 0x04, 0x02);
  w(113, 0, 0, 0x1f, 0x85, 0, 0, 0, 0);
  w(110, 0x04, 0x00);

  w(110, 0x14);
  w(111, 0x02);
  assert.is(r(113, 8), '1081000011021203');
  // Valid, ports 5, 4 and 1 as in table 4-17, FID 5.
  w(115, 0x1c);
  w(116, 0x85);
  w(110, 0x04);
  w(111, 0x02);

  w(110, 0x14);
  w(111, 0x0);
  assert.is(r(115, 2), '1f85');
  w(110, 0x14, 0x02);
  assert.is(r(113, 8), '10811c8511021203');
  w(0x05, 0x80);
  assert.equal(reached(0, { to: A, tag: 10 }), [3, 4]);
  assert.equal(reached(0, { to: A, tag: 9 }), [1]);
  assert.equal(reached(0, { to: A, tag: 3 }), []);
});

behaviour(
  'a VLAN row that was never written is reported',
  ({ w, reached }) => {
    w(0x05, 0x80);
    assert.equal(reached(0, { to: A }), []);
  },
  ['vlan-table-uninitialised'],
);

behaviour('section 4.6: selector 10 is the dynamic table, whose count is one short unless bit 71 is set', (bench) => {
  assert.is(readDynamic(bench, 0x18, 0x0).slice(0, 4), '8000');
  bench.reached(2, { from: A, to: B });
  assert.is(readDynamic(bench, 0x18, 0x0), '00020002000000000a');
  bench.reached(4, { from: B, to: A });
  assert.is(readDynamic(bench, 0x18, 0x1), '00240002000000000b');
});

behaviour('bit 55 is set while a dynamic entry is not ready', ({ w, r, reached }) => {
  reached(2, { from: A, to: B });
  w(110, 0x18, 0x0);
  assert.is(r(114, 3), '800000');
  assert.is(r(114, 7), '0002000000000a');
});

behaviour('0x3ff stands for 1024 entries, after which a new address replaces the last', (bench) => {
  for (let n = 0; n < 1030; n++) bench.stations[1].send({ from: numbered(n), to: numbered(0) });
  bench.wait(20e6);
  assert.is(readDynamic(bench, 0x19, 0x1), '7fe100020000000101');
  assert.is(readDynamic(bench, 0x1b, 0xff), '7fe100020000000405');
});

behaviour(
  'a flush touches only the ports whose learning is off, and of static entries only their own unicasts',
  (bench) => {
    const { w, r, reached } = bench;
    reached(1, { from: A, to: GROUP });
    reached(2, { from: B, to: GROUP });
    for (const [index, head] of [0x22, 0x26].entries()) writeStatic(bench, index, head, numbered(index));
    writeStatic(bench, 2, 0x22, GROUP);
    w(0x02, 0x3c);
    assert.equal([r(0x02), reached(0, { to: A }), reached(0, { to: numbered(0) })], ['0c', [1], [1]]);
    w(0x22, 0x07);
    w(0x02, 0x3c);
    const all = [1, 2, 3, 4];
    const after = [A, B, numbered(0), numbered(1), GROUP].map((to) => reached(0, { to }));
    assert.equal(after, [all, [2], all, [1, 2], [1]]);
  },
);

behaviour('section 4.10: the counters of the three examples, which clear when they are read', (bench) => {
  const { w, r, reached, stations, wait } = bench;
  const counter = (control, address) => {
    w(110, control);
    w(111, address);
    return r(116, 5);
  };
  for (const port of [0, 0, 0, 1]) reached(port, { to: A });
  reached(0, { to: A, length: 61 });
  assert.equal([counter(0x1c, 0xd), counter(0x1c, 0xd)], ['2000000003', '2000000000']);
  assert.is(counter(0x1c, 0x2d), '2000000001');
  assert.is(counter(0x1d, 0x00), `2000000${(3 * 64 + 65).toString(16)}`);

  reached(0, { from: A, to: B });
  stations[0].heard.length = 0;
  for (let n = 0; n < 100; n++) stations[4].send({ to: A, length: 1500 });
  wait(20e6);
  const lost = 100 - stations[0].heard.length;
  assert.ok(lost > 0);
  assert.is(counter(0x1d, 0x03), `20000000${hexOf([lost])}`);
  bench.model.tables.mib.add(0, 35, 0x10005);
  assert.is(counter(0x1d, 0x03), '6000000005', 'bit 38 is the overflow');
});

behaviour('register 8 freezes and flushes the counters of the ports that it names', ({ w, r, reached }) => {
  const unicasts = (port) => {
    w(110, 0x1c, 0x20 * port + 0xc);
    return r(120);
  };
  for (const port of [0, 1, 2]) reached(port, { to: A });
  w(8, 0x84);
  w(8, 0x42);
  for (const port of [0, 1, 2]) reached(port, { to: A });
  assert.equal([0, 1, 2].map(unicasts), ['02', '01', '01']);
});

behaviour('section 4.8.2: the odd bytes of entry 15 of port 5 are written, and entry 0 of port 1 is read', (bench) => {
  const { w, r, script, wait } = bench;
  const readEntry = (port, entry) => {
    script(`w 6e 4${port} w 6f 10 w a0 3f  w 6e 4${port} w 6f 11 w a0 ff  w 6e 4${port} w 6f 12 w a0 0${entry}`);
    script(`w 6e 5${port} w 6f 12`);
    const polls = [r(0xa0), r(0xa0)];
    assert.equal(polls, [`4${entry}`, `6${entry}`], 'bit 5 is set once the read is done');
    return Array.from({ length: 14 }, (_, offset) => w(0x6e, 0x50 + port, offset) && r(0xa0)).join('');
  };
  script('w 6e 55 w 6f 12');
  assert.is(r(0xa0), '60');
  for (let offset = 0; offset < 14; offset++) script(`w 6e 45 w 6f ${hexOf([offset])} w a0 ${hexOf([0x10 + offset])}`);
  script('w 6e 45 w 6f 10 w a0 15  w 6e 45 w 6f 11 w a0 55  w 6e 45 w 6f 12 w a0 1f');
  wait(5000);
  assert.is(readEntry(5, 'f'), '00110013001500170019001b001d');
  assert.is(readEntry(1, '0'), '00'.repeat(14));
});

behaviour('sections 4.7 and 4.9: the PME and EEE registers of the examples', ({ r, script }) => {
  script('w 6e 30 w 6f 30');
  assert.is(r(0xa0), '40');
  script('w 6e 20 w 6f 31 w a0 90  w 6e 30 w 6f 31');
  assert.is(r(0xa0), '90');
  script('w 6e 80 w 6f 03 w a0 02  w 6e 90 w 6f 03');
  assert.is(r(0xa0), '02');
});

behaviour(
  'the EEE, ACL and PME spaces take their data after register 0x6f, not before',
  ({ r, script }) => {
    script('w a0 00 w 6e 20 w 6f 35  w 6e 30 w 6f 35');
    assert.is(r(0xa0), '0f');
  },
  ['indirect-order'],
);

behaviour(
  'the erratum: a link with EEE drops, until 0x20, 0x35, 0x00 is written',
  ({ model, script, stations, wait }) => {
    let losses = 0;
    model.phys[0].partnerHasEee = true;
    script('w 1d 20');
    stations[0].jack.onLink((link) => (losses += Number(link === 0)));
    wait(2e9);
    assert.is(losses, 1);
    script('w 6e 20 w 6f 35 w a0 00  w 1d 20');
    wait(10e9);
    assert.is(losses, 2);
  },
  ['eee-erratum'],
);

behaviour('table 3-15: a tail tag names the ports that a frame goes to, and the one that it came by', (bench) => {
  const { w, reached, heard, machine } = bench;
  const tagged = (tag, to = A) => Uint8Array.of(...frameOf({ to }), tag);
  w(12, 0x46);
  const directs = [0x01, 0x02, 0x04, 0x08, 0x0f].map((tag) => reached(4, tagged(tag)));
  assert.equal(directs, [[0], [1], [2], [3], [0, 1, 2, 3]]);
  assert.equal(heard(0), frameOf({ to: A }));
  for (const port of [0, 1, 2, 3]) {
    reached(port, { from: B, to: EVERYONE });
    assert.equal(heard(4), Uint8Array.of(...frameOf({ from: B, to: EVERYONE }), port));
  }
  assert.equal(reached(4, tagged(0x81, B)), [3]);

  const queues = [];
  machine.probes.onForward = (_port, queue) => queues.push(queue);
  w(0xb1, 0x02);
  for (const tag of [0x01, 0x11, 0x21, 0x31]) reached(4, tagged(tag));
  assert.equal(queues, [0, 1, 2, 3]);
  w(0x12, 0x01);
  assert.equal([reached(4, tagged(0x01)), reached(4, tagged(0x41))], [[], [0]]);
});

behaviour(
  'a short frame that is tagged before it is padded loses its tag',
  ({ w, reached }) => {
    w(12, 0x46);
    assert.equal(reached(4, frameOf({ to: A, payload: [...new Array(28).fill(1), 0x01] })), []);
  },
  ['tail-tag-reserved'],
);

behaviour('section 3.1.9.3: the cable test on all four ports', ({ model, r, script, stations, wait }) => {
  model.phys[1].setCableFault({ kind: 'open', metres: 120 });
  model.phys[2].setCableFault({ kind: 'short', metres: 4 });
  stations[3].jack.setOffer({ modes: 8, negotiates: false });
  script('w 1d 04 w 2d 04 w 3d 04 w 4d 04  w 6e a0 w 6f 4d w a0 80  w 1a 10 w 2a 10 w 3a 10 w 4a 10');
  assert.is(r(0x1a), '10');
  wait(10e6);
  // 0x12c × 0.4 m is 120 m, and 0x0a is 4 m.
  assert.equal([r(0x1a, 2), r(0x2a, 2), r(0x3a, 2), r(0x4a, 2)], ['0000', '212c', 'c00a', '6000']);
});

behaviour('interrupts are cleared by writing 1, not by reading', ({ machine, r, w, stations }) => {
  const line = machine.irq(3);
  w(0x7c, 0x0f, 0x06);
  stations[0].cable.setPlugged(false);
  assert.is(line.level, false);
  stations[2].cable.setPlugged(false);
  assert.equal([r(0x7c), r(0x7c), line.level], ['05', '05', true]);
  w(0x7c, 0x04);
  assert.equal([r(0x7c), line.level], ['01', false]);
});

behaviour('table 4-31: MDIO shows the same PHY as SPI', ({ model, r, stations, wait }) => {
  const mdio = new MdioBus();
  model.attachPhys(mdio);
  const ids = [0, 1, 4, 5].map((address) => (mdio.read(address, 2) << 16) | mdio.read(address, 3));
  assert.equal(ids, [-1, 0x00221550, 0x00221550, -1]);
  assert.equal(
    [1, 4, 5, 0x1f].map((register) => mdio.read(2, register)),
    [0x782c, 0x0de1, 0x01e1, 0x0600],
  );
  mdio.write(2, 0, 0x0120);
  wait(LINKS_UP_NS);
  assert.equal([r(0x2c), r(0x29), r(0x2f), stations[1].jack.link], ['bf', '82', '05', 1]);
  mdio.write(2, 0, 0x8000);
  assert.equal([r(0x2c), mdio.read(2, 1)], ['5f', 0x7808]);
});

behaviour(
  'section 3.4.2: energy detection sleeps 1.6 s after the last link, until one comes back',
  ({ w, r, stations, wait }) => {
    w(14, 0x08);
    wait(5e9);
    for (const { cable } of stations) cable.setPlugged(false);
    wait(1.59e9);
    assert.is(r(0), '87');
    wait(0.02e9);
    assert.is(r(0), 'ff');
    stations[3].cable.setPlugged(true);
    wait(LINKS_UP_NS);
    assert.is(r(0), '87');
  },
  ['access-while-asleep'],
);

behaviour(
  'what the model lacks is reported',
  ({ w }) => {
    w(0x1d, 0x01);
    w(0x60, 0x01);
  },
  ['not-modelled', 'write-to-reserved'],
);

test.run();
