// The models of the 82540EM, the LAN9118 and the OpenCores MAC with no driver: every number here is a datasheet's own.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as bamboo } from '../../boards/bamboo.ts';
import { board as ethmac } from '../../boards/rv-ethmac.ts';
import { board as spartan } from '../../boards/spartan-lan9118.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { frameOf, hex, MS } from '../macs/bench.ts';
import { range } from '../macs/features.ts';
import { brokenRules, registersOf } from '../support/registers.ts';

/** A part on a little-endian CPU, with its link up. `sent` holds what it has put on the wire. */
async function partOf(board, base, size) {
  const part = await registersOf({ ...board, cpu: 'rv32' }, base, size);
  const peer = linkPartner(part.machine.ports[0]);
  const sent = [];
  peer.onFrame = ({ bytes }) => sent.push(hex(bytes));
  part.wait(200 * MS);
  const receive = (frame) => {
    peer.send(frame);
    part.wait(2 * MS);
  };
  return { ...part, sent, receive, rules: () => brokenRules(part.machine) };
}

async function lan9118() {
  const part = await partOf(spartan, 0x88000000);
  const readLater = (offset) => {
    part.wait(1000);
    return part.read(offset);
  };
  const command = (word) => {
    part.write(0xa4, word);
    part.wait(1000);
  };
  const readMac = (index) => {
    command(0xc0000000 + index);
    return part.read(0xa8);
  };
  const writeMac = (index, value) => {
    part.write(0xa8, value);
    command(0x80000000 + index);
  };
  const push = (...words) => {
    for (const word of words) part.write(0x20, word);
    part.wait(MS);
  };
  return { ...part, readLater, readMac, writeMac, push };
}

const wordsOf = (bytes) => [...new Uint32Array(Uint8Array.from(bytes).buffer)];

test('LAN9118: the reset values are those of tables 3.1 and 3.2, and a saved address is loaded', async () => {
  const { machine, readLater, readMac, write, wait } = await lan9118();
  assert.equal(
    [0x50, 0x64, 0x68, 0x80, 0x8c, 0x90].map(readLater),
    [0x01180001, 0x87654321, 0x48000000, 0x1200, 0xffff, 0xffff],
  );
  assert.equal([1, 2, 3].map(readMac), [0x00040000, 0xffff, 0xffffffff]);
  machine.parts.get('mac').eeprom.bytes.set([0xa5, 0x1a, 0x2b, 0x3c, 0x4d, 0x5e, 0x6f]);
  write(0x74, 1);
  wait(MS);
  assert.equal([readMac(2), readMac(3), readLater(0xb0)], [0x6f5e, 0x4d3c2b1a, 0x100]);
});

test('LAN9118: a read needs the dummy reads of tables 3.4 and 3.5, and one fewer gives a stale value', async () => {
  const afterWrite = (part) => part.write(0x5c, 0);
  const afterRead = (offset) => (part) => part.read(offset);
  for (const [before, offset, dummies] of [
    ...Object.entries({ 84: 3, 88: 2, 92: 1, 128: 3, 132: 7, 144: 3, 156: 4, 164: 1 }).map(([at, n]) => [
      afterWrite,
      Number(at),
      n,
    ]),
    [afterRead(0x00), 0x7c, 3],
    [afterRead(0x40), 0x7c, 3],
    [afterRead(0xa0), 0xa0, 4],
  ]) {
    const part = await lan9118();
    part.writeMac(1, 0x40004);
    for (const n of [1, 2]) part.receive(frameOf(n));
    const values = [dummies, dummies - 1].map((count, tries) => {
      part.wait(1000);
      before(part);
      for (const _ of range(count)) part.read(0x64);
      const value = part.read(offset);
      assert.equal(part.rules(), tries === 0 ? [] : ['read-too-soon'], `${offset} after ${count}`);
      return value;
    });
    assert.is(values[1], values[0]);
  }
});

test('LAN9118: the transfers of tables 6.5 and 6.12 send one frame, but only with both TX_ON and TXEN', async () => {
  const { push, write, writeMac, wait, sent, readLater, rules } = await lan9118();
  const frame = frameOf(1, 78);
  const words = wordsOf([0, 0, 0, ...frame, 0, 0, 0]);
  push(0x0003304e, 0x1234004e, ...words);
  write(0x70, 2);
  wait(MS);
  assert.equal([sent, readLater(0x80)], [[], 0x1200 - 92]);
  writeMac(1, 0x100008);
  push(0x0003201d, 0x5678004e, ...words.slice(0, 8));
  push(0x00000020, 0x5678004e, ...words.slice(8, 16));
  push(0x00001011, 0x5678004e, ...words.slice(16));
  assert.equal(sent, [hex(frame), hex(frame)]);
  // In full duplex each status has "no carrier", and so the error bit.
  assert.equal([0x80, 0x4c, 0x48, 0x48].map(readLater), [0x21200, 0x12348400, 0x12348400, 0x56788400]);
  assert.equal(rules(), []);
  push(0x3004, 0x5, 0);
  assert.equal([rules(), readLater(0x58) & 0x2000], [['bad-command'], 0x2000]);
});

test('LAN9118: a short frame is padded, and a full TX status FIFO stalls the sender', async () => {
  const { push, write, writeMac, wait, sent, read } = await lan9118();
  write(0x70, 2);
  writeMac(1, 0x100008);
  for (const _ of range(130)) push(0x3004, 0x4, 0x04030201);
  assert.equal([sent.length, sent[0]], [128, '01020304'.padEnd(120, '0')]);
  read(0x48);
  wait(MS);
  assert.is(sent.length, 129);
});

test('LAN9118: 89 bytes at offset 18 take 32 words, as in table 7.4, and fast-forward needs four', async () => {
  const { write, writeMac, read, readLater, receive, rules } = await lan9118();
  const frame = frameOf(1, 85);
  write(0x6c, 0x80201200);
  writeMac(1, 0x40004);
  for (const _ of range(3)) receive(frame);
  assert.is(read(0x40) >>> 16, 0x59);
  const bytes = Buffer.from(Uint32Array.from(range(32), () => read(0)).buffer);
  assert.equal([hex(bytes.subarray(18, 18 + 85)), readLater(0x58) & 0x100000], [hex(frame), 0x100000]);

  write(0x6c, 0x200);
  write(0x78, 0x80000000);
  assert.equal([readLater(0x78), readLater(0x7c) & 0xffff, rules()], [0, 92, []]);
  for (const _ of range(20)) read(0);
  write(0x78, 0x80000000);
  write(0x6c, 0);
  assert.equal(rules(), ['fast-forward-too-short', 'changed-while-running']);
});

test('LAN9118: it is left alone while it resets, sleeps or is busy', async () => {
  for (const [offset, value, next, rule] of [
    [0x74, 1, 0x5c, 'access-during-reset'],
    [0x84, 0x1000, 0x74, 'access-while-asleep'],
    [0xa4, 0xc0000001, 0xa8, 'csr-busy'],
    [0xb0, 0x80000000, 0xb0, 'eeprom-busy'],
  ]) {
    const { write, rules } = await lan9118();
    write(offset, value);
    write(next, 0);
    assert.equal(rules(), [rule]);
  }
});

test('LAN9118: a 16-bit bus takes words in halves, which WORD_SWAP exchanges', async () => {
  const narrow = { ...spartan, parts: { mac: { ...spartan.parts.mac, width: 16 } } };
  const { read, write, rules } = await partOf(narrow, 0x88000000, 2);
  assert.equal([0x64, 0x66].map(read), [0x4321, 0x8765]);
  for (const offset of [0x98, 0x9a]) write(offset, 0xffff);
  assert.equal([[0x64, 0x66].map(read), rules()], [[0x8765, 0x4321], []]);
  for (const offset of [0x64, 0x50]) read(offset);
  assert.equal(rules(), ['split-word']);
});

/** Mapped at 0xA0000000, with rings of eight at 0x1000 to send and 0x2000 to receive. */
async function intel82540(pciCommand = 6) {
  const part = await partOf(bamboo, 0xa0000000);
  const { bus } = part.machine;
  const put = (address, ...words) => bus.dmaWrite(address, new Uint8Array(Uint32Array.from(words).buffer));
  for (const [address, value] of [
    ...[
      [0xef400000, 0xa0000000],
      [0xef400008, 0xa0000000],
      [0xef400004, 0xe0000001],
      [0xef400030, 0x80000001],
    ],
    ...[
      [0xeec00000, 0x80000810],
      [0xeec00004, 0xa0000000],
      [0xeec00000, 0x80000804],
      [0xeec00004, pciCommand],
    ],
    ...[
      [0xa0003800, 0x1000],
      [0xa0003808, 128],
      [0xa0002800, 0x2000],
      [0xa0002808, 128],
      [0xa0000000, 0x40],
    ],
  ]) {
    bus.write(address, 4, value);
  }
  return { ...part, put, wordAt: (address) => bus.read(address, 4) };
}

test('82540EM: the address 00:AA:00:11:22:33 comes from the EEPROM, and a read of ICR clears it', async () => {
  const { read, write } = await intel82540();
  assert.equal([0x5400, 0x5404, 0x8, 0xc0, 0xc0].map(read), [0x1100aa00, 0x80003322, 0x83, 4, 0]);
  write(0, 0);
  assert.is(read(0x8), 0, 'no link without SLU');
});

test('82540EM: legacy descriptors gather, insert a checksum and pad, and only RS brings DD', async () => {
  const { put, wordAt, write, read, wait, sent, rules } = await intel82540();
  put(0x4000, 0x04030201, 0x00000605);
  put(0x1000, 0x4000, 0, 4, 0, 0x4004, 0, 0x07060004, 0x0200, 0x4000, 0, 0x0b000004, 0);
  write(0x400, 0xa);
  write(0x3818, 3);
  wait(MS);
  assert.equal(
    sent,
    ['010203040506f7f5', '01020304'].map((start) => start.padEnd(120, '0')),
  );
  assert.equal([[0x100c, 0x101c, 0x102c].map(wordAt), read(0x3810), rules()], [[0, 0x0200, 1], 3, []]);
  assert.equal([0x4080, 0x4080, 0x4090, 0x4094, 0x4090].map(read), [2, 0, 128, 0, 0]);
});

test('82540EM: head equal to tail is empty, and a long frame spans buffers with its FCS', async () => {
  const { put, wordAt, write, wait, receive } = await intel82540();
  put(0x2000, 0x4000, 0, 0, 0, 0x5000, 0, 0, 0);
  write(0x100, 0x3000a);
  receive(frameOf(1, 300));
  assert.is(wordAt(0x200c), 0);
  write(0x2818, 2);
  wait(MS);
  assert.equal(
    [0x2008, 0x200c, 0x2018, 0x201c].map((at) => wordAt(at) & 0xffff),
    [256, 1, 48, 7],
  );
});

test('82540EM: ITR keeps interrupts apart', async () => {
  const { machine, write, read, wait } = await intel82540();
  read(0xc0);
  for (const [offset, value] of [
    [0xc4, 1000],
    [0xd0, 0x80],
    [0xc8, 0x80],
    [0xc0, 0x80],
    [0xc8, 0x80],
  ])
    write(offset, value);
  const levels = [255_999, 1].map((ns) => {
    wait(ns);
    return machine.irq(28).level;
  });
  assert.equal(levels, [false, true]);
});

test('82540EM: a ring that cannot work is reported', async () => {
  for (const [rule, writes, pciCommand] of [
    [
      'ring-length',
      [
        [0x3808, 64],
        [0x400, 2],
      ],
    ],
    [
      'dma-misaligned',
      [
        [0x3800, 0x1008],
        [0x400, 2],
      ],
    ],
    [
      'tail-out-of-range',
      [
        [0x400, 2],
        [0x3818, 8],
      ],
    ],
    [
      'dma-unmapped',
      [
        [0x3800, 0x7000000],
        [0x400, 2],
        [0x3818, 1],
      ],
    ],
    [
      'changed-while-running',
      [
        [0x400, 2],
        [0x3810, 0],
      ],
    ],
    [
      'access-during-reset',
      [
        [0, 0x4000000],
        [0x400, 0],
      ],
    ],
    [
      'mdio-busy',
      [
        [0x20, 0x8210000],
        [0x20, 0x8210000],
      ],
    ],
    ['not-bus-master', [[0x400, 2]], 2],
    ['master-abort', [], 0],
  ]) {
    const { write, wait, rules } = await intel82540(pciCommand);
    for (const [offset, value] of writes) write(offset, value);
    wait(MS);
    assert.equal([...new Set(rules())], [rule]);
  }
});

test('OpenCores: the reset values, and a frame that is padded and handed back', async () => {
  const { read, write, wait, sent, rules } = await partOf(ethmac, 0x92000000);
  assert.equal(
    [0, 0xc, 0x10, 0x14, 0x18, 0x1c, 0x20, 0x28].map(read),
    [0xa000, 0x12, 0xc, 0x12, 0x400600, 0xf003f, 0x40, 0x64],
  );
  for (const [offset, value] of [
    [0, 0xa402],
    [0x404, 0x1001],
    [0x400, 0x0005e000],
  ])
    write(offset, value);
  wait(MS);
  assert.equal([sent, read(0x400), read(4), rules()], [['0'.repeat(120)], 0x00056000, 1, []]);
});

test('OpenCores: a misused descriptor or MII is reported', async () => {
  for (const [rule, writes] of [
    [
      'frame-too-short',
      [
        [0, 0xa002],
        [0x400, 0x0004a000],
      ],
    ],
    [
      'frame-too-long',
      [
        [0, 0xa002],
        [0x400, 0x0600a000],
      ],
    ],
    [
      'descriptor-owned',
      [
        [0, 0xa002],
        [0x400, 0x0040a000],
        [0x404, 0],
      ],
    ],
    [
      'ring-not-closed',
      [
        [0x20, 1],
        [0, 0xa002],
        [0x400, 0x00408000],
      ],
    ],
    [
      'dma-unmapped',
      [
        [0, 0xa002],
        [0x404, 0x7000000],
        [0x400, 0x0040a000],
      ],
    ],
    [
      'mdio-busy',
      [
        [0x2c, 2],
        [0x30, 1],
      ],
    ],
    [
      'mdio-too-fast',
      [
        [0x28, 39],
        [0x2c, 2],
      ],
    ],
  ]) {
    const { write, wait, rules } = await partOf(ethmac, 0x92000000);
    for (const [offset, value] of writes) write(offset, value);
    wait(MS);
    assert.equal(rules(), [rule]);
  }
});

test.run();
