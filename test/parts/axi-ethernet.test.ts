// What is particular to AXI Ethernet and AXI DMA. test/macs has what every MAC must do.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, platform } from '../../boards/ml605.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { AxiEthernet } from '../../firmware/drivers/axi-ethernet/driver.ts';
import { LinkMode, Status, sleepMicros } from '../../hal/index.ts';
import { BOARD_ADDRESS, frameOf, hex, numberOf } from '../macs/bench.ts';
import { brokenRules, registersOf } from '../support/registers.ts';
import { sourceBoard } from '../support/source-board.ts';

const [MAC, MM2S, S2MM, RAM] = [0x82780000, 0x84600000, 0x84600030, 0x50000000];
const [SOF, EOF, COMPLETE] = [1 << 27, 1 << 26, 2 ** 31];
const group = (last) => Uint8Array.of(1, 0, 0x5e, 0, 0, last);

/** The ml605 with further options for some of its parts. */
function builtWith(options = {}) {
  const parts = Object.entries(board.parts).map(([name, part]) => [name, { ...part, ...options[name] }]);
  return { ...board, parts: Object.fromEntries(parts) };
}

/** Each reset of the DMA resets the PHY too. */
const renegotiation = () => sleepMicros(101_000);

/** The driver, running on a gigabit link. */
async function driven(options, parts, { mac: told, dma } = board.parts) {
  const { machine } = await sourceBoard(builtWith(parts), platform);
  const peer = linkPartner(machine.ports[0]);
  const mac = new AxiEthernet(told, dma, options);
  mac.start(Uint8Array.from(BOARD_ADDRESS));
  renegotiation();
  mac.setLink(LinkMode.Full1000);
  const deliver = (...frames) => {
    for (const frame of frames) peer.send(frame);
    sleepMicros(200);
    const numbers = [];
    for (let frame = mac.receive(); frame; mac.release(), frame = mac.receive()) numbers.push(numberOf(frame));
    return numbers;
  };
  return { machine, peer, mac, deliver };
}

/** The models alone, on a gigabit link. `chain` writes descriptors from the start of RAM, each with a buffer. */
async function bare(parts) {
  const bench = await registersOf(builtWith(parts));
  const peer = linkPartner(bench.machine.ports[0]);
  const sent = [];
  peer.onFrame = ({ bytes }) => sent.push(hex(bytes));
  bench.wait(101e6);
  bench.write(MAC + 0x700, 0x00000002);
  bench.write(MAC + 0x704, 0x0100);
  const chain = (...controls) => {
    for (const [index, control] of controls.entries()) {
      bench.write(RAM + 64 * index, RAM + 64 * (index + 1));
      bench.write(RAM + 64 * index + 0x08, RAM + 0x1000 * (index + 1));
      bench.write(RAM + 64 * index + 0x18, control);
    }
  };
  const run = (channel, last, control = 0x00010001) => {
    bench.write(channel + 0x08, RAM);
    bench.write(channel, control);
    bench.write(channel + 0x10, RAM + 64 * last);
    bench.wait(20_000);
  };
  return { ...bench, peer, sent, chain, run };
}

test('four multicast groups and promiscuous mode widen the filter, and outlast a restart', async () => {
  const { machine, mac, deliver } = await driven();
  const { filter } = mac;
  const frames = [
    ...[1, 2, 3, 4, 5].map((n) => frameOf(n, 60, { to: group(n) })),
    frameOf(6, 60, { to: [2, 9, 9, 9, 9, 9] }),
  ];
  assert.equal(deliver(...frames), []);
  const joined = [1, 2, 2, 3, 4, 5].map((n) => filter.join(group(n)));
  assert.equal(joined, [...Array(5).fill(Status.Ok), Status.Full]);
  assert.equal([filter.leave(group(2)), filter.leave(group(2))], [Status.Ok, Status.NotFound]);
  assert.is(filter.join(Uint8Array.from(BOARD_ADDRESS)), Status.Invalid);
  machine.parts.get('dma').receiver.failNext();
  deliver(frameOf(0));
  renegotiation();
  assert.equal([deliver(...frames), mac.readCounters().restarts], [[1, 3, 4], 1]);
  filter.setPromiscuous(true);
  assert.equal([deliver(...frames), brokenRules(machine)], [[1, 2, 3, 4, 5, 6], []]);
});

test('coalescing gives one interrupt for each batch, and one for the stragglers', async () => {
  const { machine, deliver } = await driven({ coalescing: { packets: 4, quietUs: 50 } });
  const times = [];
  const start = machine.clock.now;
  machine.irq(0).listen((level) => level && times.push(Math.floor((machine.clock.now - start) / 1000)));
  assert.is(deliver(...Array(10).fill(frameOf(1, 226))).length, 10);
  assert.equal(times, [8, 16, 70]);
  const build = (coalescing) => () => new AxiEthernet(board.parts.mac, board.parts.dma, { coalescing });
  assert.throws(build({ packets: 4, quietUs: 0 }), /1 to 318 quiet/);
  assert.throws(build({ packets: 256, quietUs: 10 }), /1 to 255 packets/);
});

test('a restart keeps the frames that were waiting, and the one that the caller holds', async () => {
  const { machine, peer, mac, deliver } = await driven({ sendSlots: 2 });
  for (const n of [1, 2, 3]) peer.send(frameOf(n));
  sleepMicros(100);
  const held = mac.receive();
  machine.parts.get('dma').sender.failNext();
  mac.reserve();
  mac.commit(60);
  sleepMicros(100);
  assert.ok(mac.reserve());
  renegotiation();
  assert.equal([numberOf(held), mac.release(), deliver(frameOf(4))], [1, undefined, [2, 3, 4]]);
  const { restarts, sendErrors, overruns } = mac.readCounters();
  assert.equal([restarts, sendErrors, overruns, brokenRules(machine)], [1, 1, 0, []]);
});

test('while the ring is still full, the count of overruns is never too high', async () => {
  const { peer, mac, deliver } = await driven();
  for (let n = 0; n < 200; n++) peer.send(frameOf(n, 100));
  sleepMicros(1000);
  const early = mac.readCounters().overruns;
  const received = deliver().length + deliver().length;
  assert.equal([early, received, mac.readCounters().overruns], [200 - 15 - 68, 15 + 40, 200 - 55]);
});

test('a length that is no frame, and a link that is down or half duplex, are refused and counted', async () => {
  const { peer, mac } = await driven();
  const bounce = (length) => {
    peer.send(frameOf(1));
    sleepMicros(10);
    return mac.receive() && mac.bounce(length);
  };
  assert.equal([bounce(13), bounce(1519), bounce(-1), bounce(14)], [...Array(3).fill(Status.Invalid), Status.Ok]);
  assert.equal([mac.setLink(LinkMode.Half100), bounce(60)], [Status.Unsupported, Status.LinkDown]);
  assert.equal([mac.readCounters().sendErrors, mac.mdio.read(32, 0)], [4, Status.Invalid]);
});

test('an MDIO frame takes 64 periods of the divided clock, and its rules are checked', async () => {
  const { machine, read, write, wait } = await bare();
  const readStatus = () => write(MAC + 0x504, 0x07018800);
  readStatus();
  write(MAC + 0x500, 0x40 | 19);
  readStatus();
  wait(25_599);
  assert.is(read(MAC + 0x504) & 0x80, 0);
  wait(1);
  assert.equal([read(MAC + 0x504) & 0x80, read(MAC + 0x50c)], [0x80, 0x792d]);
  write(MAC + 0x500, 0x40 | 18);
  readStatus();
  read(MAC + 0x50c);
  assert.equal(brokenRules(machine), ['mdio-disabled', 'mdio-too-fast', 'mdio-busy']);
});

test('the engine gathers a frame from several buffers, and pads it', async () => {
  const { machine, read, write, sent, chain, run } = await bare();
  assert.equal([read(MM2S), read(MM2S + 4)], [0x00010002, 0x00010009]);
  chain(SOF | 16, EOF | 4);
  write(RAM + 0x1000, 0x04030201);
  write(RAM + 0x2000, 0x08070605);
  run(MM2S, 1);
  assert.equal(sent, [`${'01020304'.padEnd(32, '0')}05060708`.padEnd(120, '0')]);
  assert.equal([read(RAM + 0x1c), read(RAM + 0x5c), read(MM2S + 4)], [COMPLETE + 16, COMPLETE + 4, 0x0001100a]);
  assert.equal([read(MAC + 0x208), brokenRules(machine)], [64, []]);
});

test('the engine scatters a frame, and holds the next until the tail moves', async () => {
  const { read, write, wait, peer, chain, run } = await bare();
  chain(64, 64, 64);
  run(S2MM, 1);
  peer.send(frameOf(1, 100));
  peer.send(frameOf(2, 60, { to: Array(6).fill(0xff) }));
  wait(20_000);
  assert.equal([read(RAM + 0x1c), read(RAM + 0x5c), read(RAM + 0x70)], [COMPLETE + SOF + 64, COMPLETE + EOF + 36, 100]);
  assert.equal([read(RAM + 0x9c), read(S2MM + 4) & 3], [0, 2]);
  write(S2MM + 0x10, RAM + 128);
  wait(1000);
  assert.equal([read(RAM + 0x9c), read(RAM + 0xa8)], [COMPLETE + SOF + EOF + 60, 0x44]);
});

test('a bad descriptor halts the engine with its own error bit, until a reset that clears the MAC too', async () => {
  for (const [offset, value, error, rule] of [
    [0x1c, COMPLETE, 0x100, 'stale-descriptor'],
    [0x18, SOF | EOF, 0x010, 'empty-descriptor'],
    [0x08, 0x40000000, 0x040, 'dma-unmapped'],
    [0x00, 0x40000000, 0x400, 'dma-unmapped'],
  ]) {
    const { machine, read, write, wait, chain, run } = await bare();
    chain(SOF | EOF | 60, SOF | EOF | 60);
    write(RAM + offset, value);
    run(MM2S, 1, 0x00014001);
    write(MM2S, 0x00014001);
    assert.equal([read(MM2S + 4) & 0x4771, machine.irq(1).level, brokenRules(machine)], [0x4001 | error, true, [rule]]);
    write(S2MM, 4);
    assert.is(read(MM2S) & 4, 4);
    wait(1000);
    assert.equal([read(MM2S), read(MM2S + 4), read(MAC + 0x700)], [0x00010002, 0x00010009, 0]);
  }
});

test('each other misuse is reported by its own rule', async () => {
  const WHOLE = SOF | EOF | 60;
  const misuses = {
    'taildesc-while-halted': [WHOLE, [MM2S + 0x10, RAM]],
    'curdesc-while-running': [WHOLE, [S2MM, 0x10001], [S2MM + 8, RAM]],
    'dma-misaligned descriptor': [WHOLE, [S2MM + 8, RAM + 32]],
    'dma-misaligned buffer': [WHOLE, [RAM + 8, RAM + 0x1002]],
    'zero-threshold': [WHOLE, [S2MM, 0]],
    'misplaced-sof': [EOF | 60],
    'write-during-reset': [WHOLE, [MM2S, 4], [MM2S + 8, RAM]],
    'transmitter-off': [WHOLE, [MAC + 0x408, 0]],
    'frame-too-long': [SOF | EOF | 1515],
    'wrong-speed': [WHOLE, [MAC + 0x410, 0x40000000]],
    'not-modelled': [WHOLE, [RAM + 0x20, 2]],
  };
  for (const [rule, [control, ...writes]] of Object.entries(misuses)) {
    const { machine, write, wait, chain, run } = await bare();
    chain(control);
    for (const [address, value] of writes) write(address, value);
    wait(1e9);
    run(MM2S, 0);
    assert.equal(brokenRules(machine), rule.split(' ', 1));
  }
});

test('after a reset of the DMA, the MAC loses writes and the PHY is held for 5 ms', async () => {
  const { machine, read, write, wait, peer } = await bare();
  write(MM2S, 4);
  write(S2MM, 4);
  wait(4_999_000);
  assert.equal([read(MAC + 0x00c) & 0x180, peer.link, machine.parts.get('phy').read(0)], [0, LinkMode.Down, 0xffff]);
  assert.equal(brokenRules(machine), []);
  write(MAC + 0x700, 2);
  wait(1000);
  assert.equal([read(MAC + 0x00c) & 0x180, read(MAC + 0x700), read(MAC + 0x708)], [0x180, 0, 2 ** 31]);
  assert.equal([machine.parts.get('phy').read(0), brokenRules(machine)], [0x1140, ['write-during-reset']]);
});

test('a driver that is not told how the core is built receives nothing, and one that is told does', async () => {
  for (const [parts, rules] of [
    [{ dma: { addressBits: 64 } }, ['half-written-address']],
    [{ mac: { frameBuffer: false } }, []],
  ]) {
    const untold = await driven({}, parts);
    assert.equal([untold.deliver(frameOf(1)), [...new Set(brokenRules(untold.machine))]], [[], rules]);
    const told = await driven({}, parts, builtWith(parts).parts);
    assert.equal([told.deliver(frameOf(1)), brokenRules(told.machine)], [[1], []]);
  }
});

test('a core that is built for MII offers no gigabit, and passes none', async () => {
  const parts = { mac: { phyMode: 'mii' } };
  const { machine, mac, deliver } = await driven({}, parts, builtWith(parts).parts);
  sleepMicros(1_000_000);
  assert.equal([mac.abilities, deliver(frameOf(1)), brokenRules(machine)], [0x0a, [], ['wrong-interface']]);
});

test('without its counters, the core still tells that it overran', async () => {
  const parts = { mac: { statistics: false } };
  const { peer, mac, deliver } = await driven({}, parts, builtWith(parts).parts);
  for (let n = 0; n < 200; n++) peer.send(frameOf(n, 100));
  sleepMicros(1000);
  assert.equal([deliver().length > 0, mac.readCounters().overruns, mac.readCounters().overruns], [true, 1, 1]);
});

test.run();
