// The GMAC's model alone, driven with the datasheet's own offsets and bits. Nothing here comes from registers.ts.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFrame } from '../../emulator/hosts/frames.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { frameOf, hex } from '../macs/bench.ts';
import { ping, udp } from '../net/packets.ts';
import { brokenRules, registersOf } from '../support/registers.ts';

const BASE = 0xc0000000;
const mac = (n) => 4 * n;
const dma = (n) => 0x1000 + 4 * n;
const [CONFIG, FILTER, GMII_ADDR, GMII_DATA, FLOW, VLAN_TAG, LPI, LPI_TIMERS] = [0, 1, 4, 5, 6, 7, 12, 13].map(mac);
const [BUS_MODE, TX_POLL, RX_POLL, RX_LIST, TX_LIST, STATUS, OP_MODE, INT_ENABLE, MISSED] = [...Array(9).keys()].map(
  dma,
);
const [TS_CONTROL, SUBSEC_INC, SECONDS, SUBSECONDS, SECONDS_UPDATE, SUBSECONDS_UPDATE, ADDEND] = [
  448, 449, 450, 451, 452, 453, 454,
].map(mac);
const [OWN, ST, SR, TSF, FEF, FUF] = [2 ** 31, 1 << 13, 1 << 1, 1 << 21, 1 << 7, 1 << 6];
const [LS, FS] = [1 << 29, 1 << 28];
const [RX, TX] = [0x10000, 0x20000];
const RUNNING = (1 << 11) | (1 << 3) | (1 << 2);

function boardWith(part) {
  return {
    name: 'bench',
    cpu: 'microblazeel',
    clockHz: 100e6,
    memories: [{ name: 'ram', base: 0, size: 0x40000, holds: ['data'] }],
    parts: {
      phy: { kind: 'phy', address: 3, port: 0 },
      mac: { kind: 'dw-gmac', base: BASE, irq: 4, clockHz: 100e6, phy: 'phy', ...part },
    },
  };
}

/** On a gigabit link, with the address 02:00:00:00:00:01 and the MAC running. */
async function bench(part = {}, stride = part.descriptors === 'normal' ? 16 : 32) {
  const b = await registersOf(boardWith(part), BASE);
  const { machine } = b;
  const peer = linkPartner(machine.ports[0]);
  const memory = machine.bus.memories[0].bytes;
  const sent = [];
  peer.onFrame = (frame) => sent.push(frame);
  b.wait(101e6);
  const write = (offset, value) => b.write(offset, value >>> 0);
  write(BUS_MODE, stride === 32 ? 0x80 : 0);
  write(mac(16), 0x0100);
  write(mac(17), 0x00000002);
  write(RX_LIST, RX);
  write(TX_LIST, TX);
  write(CONFIG, RUNNING);
  const describe = (list, ...descriptors) => {
    for (const [index, words] of descriptors.entries()) {
      for (const [n, word] of words.entries()) machine.bus.write(list + stride * index + 4 * n, 4, word >>> 0);
    }
  };
  const word = (list, index, n = 0) => machine.bus.read(list + stride * index + 4 * n, 4);
  const deliver = (...frames) => {
    for (const frame of frames) peer.send(frame);
    b.wait(peer.freeAtNs - machine.clock.now);
  };
  return {
    ...b,
    write,
    peer,
    memory,
    sent,
    describe,
    word,
    deliver,
    rules: () => brokenRules(machine),
    start(mode) {
      write(OP_MODE, mode);
      b.wait(200_000);
    },
    /** Receives each frame into a descriptor of its own, and returns word `n` of those that were filled. */
    statusesOf(frames, n = 0, mode = FEF) {
      write(OP_MODE, 0);
      write(RX_LIST, RX);
      describe(RX, ...frames.map(() => [OWN, 1536, 0x1000, 0]), [0]);
      write(OP_MODE, SR | mode);
      deliver(...frames);
      return [...frames.keys()].filter((index) => word(RX, index) < OWN).map((index) => word(RX, index, n));
    },
  };
}

test('a soft reset erases the address, and hangs for as long as the PHY gives no clock', async () => {
  const b = await bench();
  b.machine.parts.get('phy').write(0, 0x0800);
  b.write(BUS_MODE, 1);
  b.wait(1e9);
  assert.is(b.read(BUS_MODE), 0x00020101);
  b.write(CONFIG, RUNNING);
  b.machine.parts.get('phy').write(0, 0x1000);
  assert.equal(
    [BUS_MODE, CONFIG, mac(16), mac(17), TS_CONTROL].map(b.read),
    [0x00020100, 0, 0x8000ffff, 0xffffffff, 0x2000],
  );
  assert.equal(b.rules(), ['write-during-reset']);
});

test('an MDIO frame takes 64 cycles of MDC, and must not be disturbed or clocked too fast', async () => {
  const b = await bench();
  b.write(GMII_ADDR, (3 << 11) | (3 << 6) | 1);
  b.wait(64 * 420 - 1);
  b.write(GMII_DATA, 7);
  assert.is(b.read(GMII_ADDR) & 1, 1);
  b.wait(1);
  assert.equal([b.read(GMII_ADDR) & 1, b.read(GMII_DATA)], [0, 0x1230]);
  b.write(GMII_ADDR, (2 << 2) | 1);
  assert.equal(b.rules(), ['mdio-busy', 'mdc-too-fast']);
});

test('15 bytes are sent from the unaligned address 0xFF2, and the bytes around them are not', async () => {
  const b = await bench();
  b.memory.set([...Array(20).keys()], 0xff0);
  b.describe(TX, [OWN | FS | LS | (1 << 26), 15, 0xff2]);
  b.start(ST);
  assert.equal([...b.sent[0].bytes], [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
});

test('16 bytes received at 0xFF2 on a 64-bit bus overwrite three whole words from 0xFF0', async () => {
  const b = await bench({ busBytes: 8 });
  b.memory.fill(0xee, 0xfe0, 0x1020);
  b.describe(RX, [OWN, 64, 0xff2]);
  b.start(SR | FUF);
  b.deliver(frameOf(0, 12));
  assert.is((b.word(RX, 0) >> 16) & 0x3fff, 16);
  assert.match(hex(b.memory.subarray(0xfef, 0x1009)), /^ee0000020000000001020000000002.{8}0{12}ee$/);
});

test('a buffer of 1024 bytes at 0x1002 holds 1022, and the length includes the CRC', async () => {
  const b = await bench();
  const frame = frameOf(1, 1100);
  b.describe(RX, [OWN, 1024, 0x1002], [OWN, 1024, 0x2000]);
  b.start(SR);
  b.deliver(frame);
  assert.is(hex(b.memory.subarray(0x1002, 0x1400)) + hex(b.memory.subarray(0x2000, 0x2000 + 78)), hex(frame));
  assert.equal([b.word(RX, 0) & 0x8000_0300, b.word(RX, 1) & 0x8000_0300, b.word(RX, 1) >> 16], [0x200, 0x100, 1104]);
});

for (const [descriptors, first, last] of [
  ['enhanced', [OWN | FS, 20 | (30 << 16)], [OWN | LS | (1 << 21) | (1 << 30), 50]],
  ['normal', [OWN, (1 << 29) | 20 | (30 << 11)], [OWN, (1 << 30) | (1 << 25) | OWN | 50]],
]) {
  test(`${descriptors} descriptors gather a frame from both buffers, wrap at the ring's end, and suspend`, async () => {
    const b = await bench({ descriptors });
    const frame = frameOf(1, 100);
    b.memory.set(frame.subarray(0, 20), 0x1001);
    b.memory.set(frame.subarray(20, 50), 0x2002);
    b.memory.set(frame.subarray(50), 0x3003);
    b.describe(TX, [...first, 0x1001, 0x2002], [OWN, 0], [...last, 0x3003]);
    b.start(ST);
    assert.equal([hex(b.sent[0].bytes), b.read(dma(18)), b.read(STATUS)], [hex(frame), TX, (6 << 20) | 0b101]);
    b.describe(TX, first, [OWN, 0], last);
    b.wait(1e6);
    assert.is(b.sent.length, 1, 'nothing moves without a poll demand');
    b.write(TX_POLL, 0);
    b.wait(1e6);
    assert.equal([b.sent.length, b.rules()], [2, []]);
  });
}

test('the chain bits are TDES0[20] and RDES1[14], and the end of the ring outranks them', async () => {
  const b = await bench();
  b.describe(TX, [OWN | FS | LS | (1 << 20), 60 | (60 << 16), 0x1000, 0x30000]);
  b.describe(RX, [OWN, 1536 | (1 << 14), 0x1000, 0x31000]);
  b.describe(0x31000, [OWN, 1536, 0x1000], [OWN, 1536 | (1 << 14) | (1 << 15), 0x1000, 0x32000]);
  b.start(ST | SR);
  b.deliver(frameOf(1));
  assert.equal([b.sent[0].bytes.length, b.read(dma(18)), b.read(dma(19))], [60, 0x30000, 0x31000]);
  b.deliver(frameOf(2), frameOf(3));
  assert.is(b.read(dma(19)), RX);
});

test('a first descriptor that is handed over too early underflows', async () => {
  const b = await bench();
  b.describe(TX, [OWN | FS, 60, 0x1000], [LS, 60, 0x1000]);
  b.start(ST);
  assert.equal([b.sent[0].corrupt, b.word(TX, 0) & 0x8202, b.read(STATUS) & 0x21], [true, 0x8002, 0x21]);
  assert.equal(b.rules(), ['partial-frame']);
});

test('lists of two, odd receive sizes, a moved list and a changed speed are each reported', async () => {
  const b = await bench();
  b.describe(RX, [OWN, 1522, 0x1000], [OWN, 1536 | (1 << 15), 0x1000]);
  b.start(SR);
  b.deliver(frameOf(1), frameOf(2));
  b.write(RX_LIST, TX);
  b.write(CONFIG, RUNNING | (1 << 15));
  b.describe(TX, [OWN | FS | LS, 60, 0x1000]);
  b.start(ST);
  assert.equal(b.rules(), [
    'buffer-size',
    'too-few-descriptors',
    'list-while-running',
    'link-change-while-running',
    'link-mismatch',
  ]);
  assert.equal([b.read(RX_LIST), b.sent[0].corrupt], [RX, true]);
});

test('a suspended receiver counts what it misses, or with DFF keeps 4 KiB of it until a poll demand', async () => {
  const b = await bench();
  b.start(SR);
  b.deliver(frameOf(1), frameOf(2));
  assert.equal([b.read(STATUS), b.read(MISSED), b.read(MISSED)], [(4 << 17) | 0x80, 2, 0]);
  b.start(SR | (1 << 24));
  b.deliver(...[3, 4, 5, 6, 7].map((n) => frameOf(n, 1020)));
  b.describe(RX, ...Array(5).fill([OWN, 1024, 0x1000]));
  b.write(RX_POLL, 0);
  assert.equal([b.memory[0x100f], b.word(RX, 4), b.read(MISSED), b.read(STATUS) & 0x10], [6, OWN, 1 << 17, 0x10]);
});

test('a frame that runs out of descriptors is cut short with a descriptor error', async () => {
  const b = await bench();
  b.describe(RX, [OWN, 64, 0x1000]);
  b.start(SR);
  b.deliver(frameOf(1, 200));
  assert.is(b.word(RX, 0) & 0xffff, 0xc300);
});

test('after a bus error only a reset gets the engine going', async () => {
  const b = await bench();
  b.write(INT_ENABLE, 0xa000);
  b.describe(TX, [OWN | FS | LS, 60, 0x7000_0000]);
  b.start(ST);
  assert.equal([b.read(STATUS), b.machine.irq(4).level], [(3 << 23) | 0xa000, true]);
  b.describe(TX + 64, [OWN | FS | LS, 60, 0x1000]);
  const retry = () => {
    b.start(0);
    b.write(TX_LIST, TX + 64);
    b.write(CONFIG, RUNNING);
    b.start(ST);
    return b.sent.length;
  };
  assert.is(retry(), 0);
  b.write(BUS_MODE, 1);
  b.wait(10_000);
  assert.is(retry(), 1);
});

test('the summary bit needs its own clearing, and the watchdog raises a receive interrupt that DIC held back', async () => {
  const b = await bench();
  const irq = b.machine.irq(4);
  b.write(INT_ENABLE, 0x10040);
  b.write(dma(9), 10);
  b.describe(RX, [OWN, OWN | 1536, 0x1000]);
  b.start(SR);
  b.deliver(frameOf(1));
  const levels = [irq.level];
  for (const step of [() => b.wait(25_600), () => b.write(STATUS, 0x40), () => b.write(STATUS, 0x10000)]) {
    step();
    levels.push(irq.level);
  }
  assert.equal(levels, [false, true, true, false]);
});

test('a transmitter that is stopped finishes its frame, and later carries on where it was', async () => {
  const b = await bench();
  b.describe(TX, ...Array(3).fill([OWN | FS | LS, 1000, 0x1000]));
  b.write(OP_MODE, ST);
  b.wait(1000);
  b.write(OP_MODE, 0);
  assert.is(b.read(mac(9)) >> 24, 1);
  b.wait(1e6);
  assert.equal([b.sent.length, b.read(mac(9)), b.read(STATUS)], [1, 0, 2]);
  b.start(ST);
  assert.is(b.sent[2].startNs - b.sent[1].startNs, 8 * 1024, 'back to back');
});

test('overlong frames meet the jabber timer and the watchdog at 2048 bytes', async () => {
  const b = await bench();
  b.describe(TX, [OWN | FS | LS, 3000, 0x1000]);
  b.describe(RX, [OWN, 4000, 0x4000]);
  b.start(ST | SR | FEF);
  b.deliver(frameOf(1, 3000));
  assert.equal([b.sent[0].corrupt, b.word(TX, 0) & 0xffff, b.word(RX, 0) & 0x3fff_8010], [true, 0xc000, 0x0800_8010]);
});

test("with DC the frame's own CRC is sent, right or wrong; in loopback the frame comes back", async () => {
  const b = await bench();
  // The CRC of sixty zeros.
  b.memory.set([0x08, 0x89, 0x12, 0x04], 0x1000 + 60);
  b.describe(TX, ...[0x1000, 0x2000].map((buffer) => [OWN | FS | LS | (1 << 27), 64, buffer]));
  b.start(ST);
  assert.equal(
    b.sent.map(({ bytes, corrupt }) => [bytes.length, corrupt]),
    [
      [60, false],
      [60, true],
    ],
  );
  b.write(CONFIG, 0);
  b.write(CONFIG, RUNNING | (1 << 12));
  b.write(FILTER, 1);
  b.describe(RX, [OWN, 64, 0x3000]);
  b.describe(TX + 64, [OWN | FS | LS, 20, 0x2000]);
  b.write(TX_POLL, 0);
  b.start(ST | SR);
  assert.equal([b.sent.length, hex(b.memory.subarray(0x303c, 0x3040))], [2, '08891204']);
});

function spoilt(packet, ...offsets) {
  const frame = buildFrame(packet);
  for (const offset of offsets) frame[offset] ^= 1;
  return frame;
}

test('bits 5, 7 and 0 of a normal descriptor follow table 17-11', async () => {
  const b = await bench({ descriptors: 'normal' });
  b.write(CONFIG, RUNNING | (1 << 10));
  const lengthFrame = frameOf(1);
  lengthFrame.set([0, 46], 12);
  // Protocol 17 becomes 16 and the TTL's byte is spared, so the header's sum needs one more.
  const unknownPayload = spoilt(udp(), 23);
  unknownPayload.writeUInt16BE(unknownPayload.readUInt16BE(24) + 1, 24);
  const frames = [
    lengthFrame,
    spoilt(udp()),
    spoilt(udp(), 50),
    spoilt(udp(), 22),
    spoilt(udp(), 22, 50),
    unknownPayload,
    frameOf(1),
  ];
  const bits = b.statusesOf(frames).map((status) => [5, 7, 0].map((n) => (status >> n) & 1).join(''));
  assert.equal(bits, ['000', '100', '101', '110', '111', '001', '011']);
  assert.is(b.statusesOf(frames, 0, 0).length, 4, 'without FEF or DT, failures are dropped');
});

test('an enhanced descriptor reports checksums in word 4', async () => {
  const b = await bench();
  b.write(CONFIG, RUNNING | (1 << 10));
  const frames = [spoilt(udp()), spoilt(ping()), spoilt(udp(), 50), spoilt(udp(), 22), frameOf(1)];
  assert.equal(b.statusesOf(frames, 4), [0x41, 0x43, 0x51, 0x48, 0x20]);
});

test('checksum offload and timestamps on 16-byte enhanced descriptors, and insertion without TSF, are reported', async () => {
  const b = await bench({}, 16);
  b.write(CONFIG, RUNNING | (1 << 10));
  b.write(TS_CONTROL, 1);
  b.describe(TX, [OWN | FS | LS | (3 << 22), 60, 0x1000]);
  b.start(ST);
  assert.equal(b.rules(), ['short-descriptors', 'short-descriptors', 'checksum-without-store']);
});

test('insertion flags a bad header and a short payload, and mode 2 starts from the given pseudo-header sum', async () => {
  const b = await bench();
  const good = buildFrame(udp());
  const seeded = Buffer.from(good);
  const pseudo = [26, 28, 30, 32].reduce((sum, offset) => sum + good.readUInt16BE(offset), 17 + 40);
  seeded.writeUInt16BE((pseudo & 0xffff) + (pseudo >> 16), 40);
  b.memory.set(seeded, 0x1000);
  b.memory.set(good, 0x2000);
  b.memory[0x2000 + 14] = 0x44;
  const send = (length, buffer) => [OWN | FS | LS | (2 << 22), length, buffer];
  b.describe(TX, send(74, 0x1000), send(74, 0x2000), send(70, 0x1000));
  b.start(ST | TSF);
  assert.equal(
    [hex(b.sent[0].bytes), ...[0, 1, 2].map((n) => b.word(TX, n) & 0x1ffff)],
    [hex(good), 0, 0x18000, 0x9000],
  );
});

const GROUPS = [
  [[0x01, 0x00, 0x5e, 0, 0, 0x01], 32, 128],
  [[0x33, 0x33, 0, 0, 0, 0x01], 1, 6],
  [[0x01, 0x80, 0xc2, 0, 0, 0x0e], 30, 120],
];

test('the hash has 256 bins at 0x500, and 64 in registers 2 and 3 only in other builds', async () => {
  for (const hashBins of [256, 64]) {
    for (const [group, of64, of256] of GROUPS) {
      const b = await bench({ hashBins });
      b.write(FILTER, 4 | OWN);
      if (hashBins === 64) b.write(mac(of64 < 32 ? 3 : 2), 1 << of64);
      else b.write(0x500 + 4 * (of256 >> 5), 1 << of256);
      const failures = b.statusesOf(GROUPS.map(([to]) => frameOf(1, 60, { to }))).map((status) => status >> 30);
      assert.equal(
        failures,
        GROUPS.map(([to]) => Number(to !== group)),
      );
      b.write(hashBins === 64 ? 0x500 : mac(2), 0);
      assert.equal(b.rules(), ['not-modelled']);
    }
  }
});

test('address 16 is at 0x800 and 127 at 0xB78, where bytes cannot be masked; inversion turns the match round', async () => {
  const b = await bench();
  for (const [offset, last] of [
    [0x800, 0x10],
    [0xb78, 0x20],
  ]) {
    b.write(offset, OWN | (1 << 28) | (last << 8));
    b.write(offset + 4, 2);
  }
  const frames = [
    [0, 0x10],
    [9, 0x10],
    [0, 0x20],
    [9, 0x20],
  ].map((end) => frameOf(1, 60, { to: [2, 0, 0, 0, ...end] }));
  const passed = (filter) => {
    b.write(FILTER, OWN | filter);
    return b.statusesOf(frames).map((status) => status >> 30 === 0);
  };
  assert.equal(
    [passed(0), passed(8)],
    [
      [true, true, true, false],
      [false, false, false, true],
    ],
  );
});

test('the VLAN filter compares 16 bits or 12, and can be inverted', async () => {
  const b = await bench();
  const frames = [0x0005, 0xe005, 0x0006].map((tag) => {
    const frame = frameOf(1, 60, { tagged: true });
    frame.set([tag >> 8, tag], 14);
    return frame;
  });
  const matched = (setting) => {
    b.write(VLAN_TAG, setting);
    return b
      .statusesOf(frames)
      .map((status) => (status >> 10) & 1)
      .join('');
  };
  assert.equal([0, 5, 0x10005, 0x30005].map(matched), ['111', '100', '110', '001']);
});

test('control frames reach memory as PCF says', async () => {
  const b = await bench();
  const control = (opcode) => Buffer.from(`0180c20000010200000000028808000${opcode}`.padEnd(120, '0'), 'hex');
  const counts = [0, 1, 2, 3].map((pcf) => {
    b.write(FILTER, pcf << 6);
    return b.statusesOf([control(1), control(2)]).length;
  });
  assert.equal([counts, b.read(FLOW)], [[0, 1, 2, 0], 0]);
});

function startClock(b, control, increment, addend) {
  b.write(SUBSEC_INC, increment);
  b.write(ADDEND, addend);
  b.write(TS_CONTROL, control | 0b100101);
}

for (const [megahertz, addend] of [
  [66, 0xc1f07c1f],
  [65, 0xc4ec4ec4],
  [67, 0xbf0b7672],
]) {
  test(`the addend ${addend.toString(16)} makes 50 million steps a second of ${megahertz} MHz`, async () => {
    const b = await bench({ ptpClockHz: megahertz * 1e6 });
    startClock(b, 0x202, 20, addend);
    b.wait(1e9);
    assert.ok(Math.abs(b.read(SECONDS) * 1e9 + b.read(SUBSECONDS) - 1e9) <= 20);
  });
}

test('with binary rollover, steps of 43 wrap at 2^31; coarse mode steps every cycle; ADDSUB subtracts', async () => {
  const b = await bench({ ptpClockHz: 50e6 });
  startClock(b, 0, 43, 0);
  b.wait(1e9);
  assert.equal([b.read(SECONDS), b.read(SUBSECONDS)], [1, 43 * 50e6 - 2 ** 31]);
  b.write(SECONDS_UPDATE, 1);
  b.write(SUBSECONDS_UPDATE, OWN | 352);
  b.write(TS_CONTROL, 0b1001);
  assert.equal([b.read(SECONDS), b.read(SUBSECONDS), b.read(TS_CONTROL)], [0, 2516000, 1]);
});

test('timestamps go in words 6 and 7 of an enhanced descriptor, and over words 2 and 3 of a normal one', async () => {
  for (const [descriptors, words, at] of [
    ['enhanced', [OWN | FS | LS | (1 << 25), 60], 6],
    ['normal', [OWN, (3 << 29) | (1 << 22) | 60], 2],
  ]) {
    const b = await bench({ descriptors, ptpClockHz: 1e9 });
    b.write(SECONDS_UPDATE, 7);
    startClock(b, 0x200, 1, 0);
    b.describe(TX, [...words, 0x1000]);
    b.start(ST);
    const sfd = b.sent[0].startNs + 64 - 101e6;
    assert.equal([(b.word(TX, 0) >> 17) & 1, b.word(TX, 0, at), b.word(TX, 0, at + 1)], [1, sfd, 7]);
  }
});

test('PTP messages are recognised, and stamped as the selection says', async () => {
  const b = await bench();
  const frames = [0, 8, 1, 9, 2, 3, 10, 11].map((type) => {
    const frame = frameOf(1);
    frame.set([0x88, 0xf7, type, 2], 12);
    return frame;
  });
  const stamped = (selection) => {
    startClock(b, 0x0e00 | (selection << 14), 10, 0);
    return b
      .statusesOf(frames)
      .map((status) => (status >> 7) & 1)
      .join('');
  };
  assert.equal([0, 1, 3, 4, 5, 12].map(stamped), [
    '11110000',
    '10000000',
    '00100000',
    '11111110',
    '10001100',
    '00001100',
  ]);
  assert.equal(
    b.statusesOf(frames, 4),
    [1, 2, 3, 4, 5, 6, 7, 8].map((message) => 0x3000 | (message << 8)),
  );
  startClock(b, 0x2600, 10, 0);
  assert.equal(
    b.statusesOf([buildFrame(udp({ toPort: 319, payload: Buffer.alloc(44).fill(2, 1, 2) })), frames[0]], 4),
    [0x2100, 0],
  );
});

test('the target time interrupts whatever INT_ENABLE says, until its status is read', async () => {
  const b = await bench();
  b.write(mac(456), 5000);
  startClock(b, 0x210, 10, 0);
  b.wait(4990);
  assert.is(b.machine.irq(4).level, false);
  b.wait(10);
  assert.equal(
    [b.machine.irq(4).level, b.read(STATUS), b.read(mac(458)), b.machine.irq(4).level],
    [true, 1 << 29, 2, false],
  );
});

test('LST is bits 25:16 of the LPI timers, and without LPITXA a frame waits until software wakes the link', async () => {
  const b = await bench();
  b.write(LPI_TIMERS, (3 << 16) | 50);
  b.write(LPI, 3 << 16);
  b.wait(2.9e6);
  assert.is(b.read(LPI) & 0x10f, 0);
  b.wait(0.2e6);
  assert.equal([b.machine.irq(4).level, b.read(LPI) & 0x10f, b.machine.irq(4).level], [true, 0x101, false]);
  b.describe(TX, [OWN | FS | LS, 60, 0x1000]);
  b.start(ST);
  const wokenAt = b.machine.clock.now;
  b.write(LPI, 2 << 16);
  b.wait(1e6);
  assert.equal([Math.floor((b.sent[0].startNs - wokenAt) / 1000), b.read(LPI) & 0x10f], [50, 2]);
});

test('a GMAC that is wired to something else than a PHY or a switch is refused', async () => {
  const error = await Machine.create(boardWith({ phy: 'nothing' })).catch((thrown) => thrown);
  assert.match(error.message, /"nothing", which is not a PHY or a switch/);
});

test.run();
