// The GMAC driver's optional features. test/macs has what every MAC must do.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFrame } from '../../emulator/hosts/frames.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { DwGmacChecksums } from '../../firmware/drivers/dw-gmac/checksums.ts';
import { DwGmacClock, NO_TIMESTAMP } from '../../firmware/drivers/dw-gmac/clock.ts';
import * as Counter from '../../firmware/drivers/dw-gmac/counter-registers.ts';
import { DwGmac } from '../../firmware/drivers/dw-gmac/driver.ts';
import { DwGmacEee } from '../../firmware/drivers/dw-gmac/eee.ts';
import { DwGmacFilters } from '../../firmware/drivers/dw-gmac/filters.ts';
import { DwGmacFlowControl } from '../../firmware/drivers/dw-gmac/flow-control.ts';
import { DwGmacIpFilters, IpRule } from '../../firmware/drivers/dw-gmac/ip-filters.ts';
import { DwGmacJumbo } from '../../firmware/drivers/dw-gmac/jumbo.ts';
import { DwGmacPps } from '../../firmware/drivers/dw-gmac/pps.ts';
import { DwGmacStatistics } from '../../firmware/drivers/dw-gmac/statistics.ts';
import { Pause, Phy } from '../../firmware/drivers/phy/driver.ts';
import { idle, LinkMode, Status, sleepMicros } from '../../hal/index.ts';
import { BOARD_ADDRESS, frameOf, hex, numberOf } from '../macs/bench.ts';
import { board, platform } from '../macs/dw-gmac-board.ts';
import { ping, udp } from '../net/packets.ts';
import { pcapOf } from '../support/captures.ts';
import { brokenRules } from '../support/registers.ts';
import { scratchFile } from '../support/scratch.ts';
import { sourceBoard } from '../support/source-board.ts';
import { tshark } from '../support/tshark.ts';

const BASE = board.parts.mac.base;
const ADDRESS = Uint8Array.from(BOARD_ADDRESS);
const range = (count) => [...Array(count).keys()];
const to = (number, ...address) => frameOf(number, 60, { to: address });
let machine = null;

test.after.each(() => assert.equal(brokenRules(machine), []));

/** A running driver. `makeFeature` gets the MAC and the PHY at build time. */
async function bench(makeFeature = () => null, { part: changes, Driver = DwGmac, options, offer, ppm } = {}) {
  const part = { ...board.parts.mac, ...changes };
  ({ machine } = await sourceBoard({ ...board, parts: { ...board.parts, mac: part } }, platform, { ppm }));
  const peer = linkPartner(machine.ports[0]);
  peer.setOffer({ ...peer.offer, ...offer });
  const mac = new Driver(part, options);
  const phy = new Phy(mac.mdio, { pause: Pause.Symmetric });
  const b = {
    mac,
    peer,
    model: machine.parts.get('mac'),
    feature: makeFeature(mac, phy),
    sent: [],
    link() {
      sleepMicros(101_000);
      // The first poll reports a drop, if there was one.
      assert.is(mac.setLink(phy.poll() || phy.poll()), Status.Ok);
    },
    /** Returns what `look` makes of each frame that the driver hands over. */
    deliver(frames, look = numberOf) {
      for (const frame of frames) peer.send(frame);
      sleepMicros(1000);
      const seen = [];
      for (let frame = mac.receive(); frame; mac.release(), frame = mac.receive()) seen.push(look(frame));
      return seen;
    },
    send(bytes) {
      mac.reserve().set(bytes);
      mac.commit(bytes.length);
      sleepMicros(200);
    },
    restart() {
      b.model.injectBusError('receive');
      b.deliver([frameOf(0)]);
      assert.is(mac.readCounters().restarts, 1);
    },
  };
  peer.onFrame = (frame) => b.sent.push(frame);
  assert.equal([mac.start(ADDRESS), phy.start(mac.abilities)], [Status.Ok, Status.Ok]);
  b.link();
  return b;
}

const captureOf = (name, frames) => scratchFile(name, pcapOf(frames.map(({ startNs, bytes }) => [startNs, bytes])));

test('each speed and duplex is set in CONFIG, and carries frames', async () => {
  for (const [modes, bits] of [
    [1, 0x8000],
    [2, 0x8800],
    [4, 0xc000],
    [8, 0xc800],
    [32, 0x0800],
  ]) {
    const b = await bench(undefined, { offer: { modes } });
    b.send(frameOf(1));
    assert.equal([machine.bus.read(BASE, 4) & 0xc800, b.deliver([frameOf(2)]), b.sent[0].corrupt], [bits, [2], false]);
    assert.is(b.mac.setLink(LinkMode.Half1000), Status.Unsupported);
  }
});

test('start says when the PHY gives no clock or the core has the other descriptors, and bad options are refused', async () => {
  const b = await bench();
  const part = board.parts.mac;
  assert.is(new DwGmac({ ...part, descriptors: 'normal' }).start(ADDRESS), Status.Unsupported);
  b.mac.mdio.write(3, 0, 0x0800);
  assert.equal([b.mac.start(ADDRESS), b.mac.receive(), b.mac.mdio.read(32, 0)], [Status.Timeout, null, Status.Invalid]);
  assert.throws(() => new DwGmac(part, { sendSlots: 2 }), /needs three/);
  assert.throws(() => new DwGmac(part, { maxFrameBytes: 9000 }), /DwGmacJumbo/);
  assert.throws(() => new DwGmacJumbo(part, { sendSlots: 4 }), /more than 6 slots/);
  for (const clockHz of [10e6, 500e6]) assert.throws(() => new DwGmac({ ...part, clockHz }), /20 to 480 MHz/);
});

test('above 300 MHz, MDC takes the largest divider that is not reserved', async () => {
  const b = await bench(undefined, { part: { clockHz: 400e6 } });
  assert.equal([(machine.bus.read(BASE + 0x10, 4) >> 2) & 0xf, b.deliver([frameOf(1)])], [5, [1]]);
});

test('a late collision sets bit 9, which the datasheet calls reserved, and counts as a send error', async () => {
  const b = await bench((mac) => new DwGmacStatistics(mac), { offer: { modes: LinkMode.Half100 } });
  b.model.injectLateCollision();
  b.send(frameOf(1));
  b.send(frameOf(2));
  const { sent, sendErrors } = b.mac.readCounters();
  assert.equal([b.mac.sendRing.statusOf(0) & 0xffff, b.sent.map(({ corrupt }) => corrupt)], [0x8200, [true, false]]);
  assert.equal([sent, sendErrors, b.feature.read(Counter.TX_LATE_COLLISIONS)], [1, 1, 1]);
});

test('a buffer that is reserved across a restart is the one that is sent, and a sender alone recovers too', async () => {
  const b = await bench();
  b.send(frameOf(1));
  b.mac.reserve().set(frameOf(2));
  b.restart();
  b.mac.commit(60);
  sleepMicros(100);
  b.model.injectBusError('send');
  for (const number of range(7)) b.send(frameOf(10 + number));
  assert.is(b.mac.reserve(), null);
  b.send(frameOf(3));
  assert.equal([b.sent.map(({ bytes }) => numberOf(bytes)), b.mac.readCounters().sendErrors], [[1, 2, 3], 7]);
});

for (const [descriptors, list] of [
  ['enhanced', 'chain'],
  ['enhanced', 'ring'],
  ['normal', 'chain'],
  ['normal', 'ring'],
]) {
  test(`jumbo frames span a ${list} of ${descriptors} descriptors, in both directions`, async () => {
    const b = await bench(undefined, { Driver: DwGmacJumbo, part: { descriptors }, options: { list } });
    const lengths = [60, 1532, 1533, 1536, 1537, 3072, 9014, 9014, 5000, 9014, 9014];
    for (const frame of lengths.map((length, n) => frameOf(n, length))) {
      assert.equal(
        b.deliver([frameOf(0, 9100), frame], (bytes) => hex(bytes.subarray(0, b.mac.receivedLength))),
        [hex(frame)],
      );
      b.send(frame);
      assert.is(hex(b.sent.pop().bytes), hex(frame));
    }
    b.deliver(range(6).map((n) => frameOf(n, 9000)));
    const { received, sent, lengthErrors, overruns } = b.mac.readCounters();
    assert.equal([received, sent, lengthErrors, overruns], [16, 11, 11, 1]);
  });
}

test('exact addresses fill all 127 entries, can be masked and removed, and outlast a restart', async () => {
  const { feature: filters, deliver, restart } = await bench((mac) => new DwGmacFilters(mac, 128));
  const station = (n) => Uint8Array.of(6, 0, 0, 0, 0, n);
  for (const n of range(126)) assert.is(filters.addAddress(station(n)), Status.Ok);
  assert.is(filters.addAddress(Uint8Array.of(1, 0, 0x5e, 0, 0, 0), 0b110000), Status.Ok);
  assert.equal([filters.addAddress(station(5)), filters.addAddress(station(200))], [Status.Ok, Status.Full]);
  assert.equal([filters.remove(station(5)), filters.remove(station(5))], [Status.Ok, Status.NotFound]);
  restart();
  const frames = [
    ...[0, 5, 125, 126].map((n) => to(n, ...station(n))),
    to(7, 1, 0, 0x5e, 0, 9, 9),
    to(8, 1, 0, 0x5e, 1, 0, 0),
  ];
  assert.equal(deliver(frames), [0, 125, 7]);
});

for (const [hashBins, offset, word] of [
  [256, 0x50c, 2 ** (120 - 96)],
  [64, 0x00c, 2 ** 30],
]) {
  test(`a hash of ${hashBins} bins lets in groups and stations beside the exact address`, async () => {
    const { feature: filters, deliver } = await bench((mac) => new DwGmacFilters(mac), { part: { hashBins } });
    const frames = [to(1, 1, 0x80, 0xc2, 0, 0, 0x0e), to(2, 1, 0, 0x5e, 0, 0, 1), to(3, 6, 0, 0, 0, 0, 1), frameOf(4)];
    filters.addToHash(frames[0]);
    assert.is(machine.bus.read(BASE + offset, 4), word);
    filters.addToHash(frames[2]);
    assert.equal(deliver(frames), [1, 3, 4]);
    filters.clearHash();
    assert.equal(deliver(frames), [4]);
  });
}

test('promiscuous, all-multicast, broadcast and source settings each do their one thing', async () => {
  const { feature: filters, deliver } = await bench((mac) => new DwGmacFilters(mac));
  const stranger = frameOf(4).fill(8, 6, 12);
  const frames = [to(1, 6, 0, 0, 0, 0, 1), to(2, 1, 0, 0x5e, 0, 0, 1), to(3, ...Array(6).fill(0xff)), stranger];
  for (const [change, expected] of [
    [() => filters.setPromiscuous(true), [1, 2, 3, 4]],
    [() => filters.setPromiscuous(false), [3, 4]],
    [() => filters.setAllMulticast(true), [2, 3, 4]],
    [() => filters.setBroadcast(false), [2, 4]],
    [() => filters.addSource(stranger.subarray(6)), [4]],
    [() => filters.setSourcesBlocked(true), [2]],
    [() => filters.remove(stranger.subarray(6)), [2, 4]],
  ]) {
    change();
    assert.equal(deliver(frames), expected, String(change));
  }
});

test('the VLAN filter passes its VLANs whatever their priority, and untagged frames', async () => {
  const { feature: filters, deliver } = await bench((mac) => new DwGmacFilters(mac));
  const frames = [5, 6, 7, 8].map((id) => frameOf(0, 60, { tagged: true }).fill(0xe0, 14, 15).fill(id, 15, 16));
  const idOf = (frame) => frame[15];
  assert.equal([filters.addVlan(5), filters.addVlan(7), filters.addVlan(4095)], [Status.Ok, Status.Ok, Status.Invalid]);
  assert.equal(deliver([...frames, frameOf(0)], idOf), [5, 7, 0]);
  filters.clearVlans();
  assert.equal(deliver(frames, idOf), [5, 6, 7, 8]);
});

const ETHERNET = '020000000001020000000002';
const [V6_FROM, V6_TO] = ['20010db8'.padEnd(31, '0') + '1', '20010db9'.padEnd(31, '0') + '2'];
const TCP = '0fa00050000000010000000050022000000000006869';
/** With their checksums left zero. */
const UNSUMMED = [
  `08004500002a0001000040060000c0000201c0000202${TCP}`,
  '810000050800450000210001000040110000c0000201c00002020fa01389000d000068656c6c6f',
  '08004600002200010000400100' + '00c0000201c00002020101010008000000000100016869',
  `86dd6000000000160640${V6_FROM}${V6_TO}${TCP}`,
  `86dd6000000000130040${V6_FROM}${V6_TO}11000104000000000fa01389000b0000686921`,
  `86dd6000000000083a40${V6_FROM}${V6_TO}8000000000010001`,
].map((text) => Buffer.from((ETHERNET + text).padEnd(120, '0'), 'hex'));

test('layer 3 and 4 rules choose among TCP and UDP packets, and leave other frames alone', async () => {
  const { feature: filters, deliver } = await bench((mac) => new DwGmacIpFilters(mac));
  const frames = [...UNSUMMED, frameOf(0)].map((frame, n) => Uint8Array.from(frame).fill(n, 11, 12));
  const passed = (...matches) => {
    for (const index of range(4)) filters.setRule(3 - index, matches[index] ? new IpRule(matches[index]) : null);
    return deliver(frames, (frame) => frame[11]).join('');
  };
  const v6 = Buffer.from(V6_FROM, 'hex');
  assert.is(passed(), '0123456');
  assert.is(passed({ destinationPort: { port: 5001 } }), '12456');
  assert.is(passed({ protocol: 'tcp', sourcePort: { port: 4000 }, destination: { address: [192, 0, 2, 2] } }), '0256');
  assert.is(passed({ source: { address: [192, 0, 2, 9], prefix: 28 } }), '01256');
  assert.is(passed({ source: { address: [192, 0, 2, 9], prefix: 29 } }), '256');
  assert.is(passed({ destination: { address: v6, prefix: 31 } }), '23456');
  assert.is(
    passed(
      { destination: { address: v6, prefix: 31, not: true } },
      { protocol: 'tcp', sourcePort: { port: 1, not: true } },
    ),
    '02356',
  );
  filters.setDropsOtherIp(true);
  assert.is(passed(), '01346');
  assert.throws(() => new IpRule({ source: { address: v6 }, destination: { address: v6 } }), /only if both are IPv4/);
  assert.throws(() => new IpRule({ source: { address: [1, 2, 3, 4], prefix: 33 } }), /no IP network/);
});

test('inserted checksums satisfy tshark, and received ones are verified, with either kind of descriptor', async () => {
  const sent = [];
  for (const descriptors of ['enhanced', 'normal']) {
    const b = await bench((mac) => new DwGmacChecksums(mac), { part: { descriptors } });
    for (const frame of UNSUMMED) {
      b.feature.insertInNext();
      b.send(frame);
    }
    const summed = b.sent.map(({ bytes }) => bytes);
    sent.push(...b.sent);
    b.send(UNSUMMED[0]);
    assert.is(hex(b.sent.pop().bytes), hex(UNSUMMED[0]));
    const frames = [...summed, buildFrame(udp()), buildFrame(ping()), ...UNSUMMED, frameOf(1)];
    assert.equal(
      b.deliver(frames, () => b.feature.isReceivedVerified),
      [...Array(8).fill(true), false],
    );
    assert.is(b.mac.readCounters().checksumErrors, 6);
  }
  const fields = ['ip', 'tcp', 'udp', 'icmp', 'icmpv6'].map((protocol) => `${protocol}.checksum.status`);
  const expected = ['1,1,,,', '1,,1,,', '1,,,1,', ',1,,,', ',,1,,', ',,,,1'];
  assert.equal(tshark(captureOf('checksums.pcap', sent), fields).map(String), [...expected, ...expected]);
});

const PAUSING = [(mac, phy) => new DwGmacFlowControl(mac, phy), { offer: { pause: 1 } }];

test('a full ring pauses the partner until it is emptied, and tshark reads the PAUSE frames', async () => {
  const b = await bench(...PAUSING);
  assert.is(b.feature.sendPause(0x1234), Status.Ok);
  sleepMicros(10);
  let offered = 0;
  for (; b.sent.length < 2 && offered < 99; sleepMicros(10)) b.peer.send(frameOf(offered++, 1000));
  // One more was already on its way.
  assert.equal(b.deliver([frameOf(offered, 1500)]), range(offered + 1));
  sleepMicros(10);
  const fields = ['eth.dst', 'eth.src', 'macc.opcode', 'macc.pause_time', '_ws.expert'];
  const expected = ['4660', '65535', '0'].map((time) => ['01:80:c2:00:00:01', '02:00:00:00:00:01', '0x0001', time, '']);
  assert.equal([tshark(captureOf('pause.pcap', b.sent), fields), b.mac.readCounters().overruns], [expected, 0]);
});

test('a PAUSE holds frames back for its quanta, but only on a link that agreed to it', async () => {
  for (const [pause, heldUs, status] of [
    [1, 512, Status.Ok],
    [0, 0, Status.Unsupported],
  ]) {
    const b = await bench(PAUSING[0], { offer: { pause } });
    const { endNs } = b.peer.send(Buffer.from('0180c20000010200000000028808000103e8'.padEnd(120, '0'), 'hex'));
    sleepMicros(1);
    b.send(frameOf(1));
    assert.equal(b.deliver([]), []);
    assert.ok(Math.abs((b.sent[0].startNs - endNs) / 1000 - heldUs) < (pause ? 0.1 : 10));
    assert.is(b.feature.sendPause(1), status);
  }
});

test("the core's counters sort frames by fate, cast and size, and can be frozen and cleared", async () => {
  const { feature: statistics, deliver, send, peer } = await bench((mac) => new DwGmacStatistics(mac));
  peer.send(frameOf(0, 100), true);
  peer.send(frameOf(0, 30), true);
  deliver([frameOf(1), frameOf(2, 61), to(3, ...Array(6).fill(0xff)), frameOf(4, 1020), frameOf(5, 2010)]);
  send(frameOf(6, 200, { to: [1, 0, 0x5e, 0, 0, 1], tagged: true }));
  const expected = {
    RX_FRAMES: 7,
    RX_CRC_ERRORS: 1,
    RX_RUNTS: 1,
    RX_GOOD_OVERSIZE: 1,
    RX_GOOD_UNICASTS: 3,
    RX_GOOD_BROADCASTS: 1,
    RX_GOOD_OCTETS: 1217,
    TX_GOOD_OCTETS: 204,
    TX_GOOD_MULTICASTS: 1,
    TX_GOOD_VLAN_FRAMES: 1,
    TX_UNICASTS: 0,
  };
  const named = Object.entries(Counter).filter(([name]) => name in expected);
  assert.equal(Object.fromEntries(named.map(([name, counter]) => [name, statistics.read(counter)])), expected);
  assert.equal(
    range(6).map((size) => statistics.read(Counter.RX_BY_SIZE, size)),
    [2, 2, 0, 0, 0, 2],
  );
  statistics.clear();
  statistics.setFrozen(true);
  deliver([frameOf(7)]);
  assert.is(statistics.read(Counter.RX_FRAMES), 0);
});

test('with EEE agreed the transmitter sleeps after a second, wakes 17 us for a frame, and sleeps again', async () => {
  const b = await bench((mac, phy) => new DwGmacEee(mac, phy), { offer: { eee: 6 } });
  const eee = b.feature;
  assert.equal([eee.isAgreed, eee.advertise()], [false, Status.Ok]);
  b.link();
  const asleepAfter = (ms) => {
    for (const end = machine.clock.now + ms * 1e6; machine.clock.now < end; ) idle();
    return eee.isAsleep;
  };
  assert.equal([eee.isAgreed, asleepAfter(980), asleepAfter(30)], [true, false, true]);
  const askedAt = machine.clock.now;
  b.send(frameOf(1));
  assert.equal([Math.floor((b.sent[0].startNs - askedAt) / 1000), eee.isAsleep, asleepAfter(20)], [17, false, true]);
  b.model.setPartnerIdle(true);
  assert.is(eee.isPartnerAsleep, true);
  b.peer.setOffer({ modes: LinkMode.Full1000, negotiates: true });
  b.mac.setLink(LinkMode.Down);
  assert.equal([eee.isAgreed, eee.isAsleep], [false, false]);
});

const CLOCKED = (mac) => new DwGmacClock(mac);
const isNear = (actual, expected, slack) =>
  assert.ok(Math.abs(Number(actual) - expected) <= slack, `${actual} against ${expected}`);

test("the driver works out the datasheet's addends", () => {
  const addendAt = (ptpClockHz) => CLOCKED(new DwGmac({ ...board.parts.mac, ptpClockHz })).nominalAddend;
  assert.equal([66e6, 65e6, 67e6].map(addendAt), [0xc1f07c1f, 0xc4ec4ec4, 0xbf0b7672]);
  assert.throws(() => addendAt(1e6), /too slow/);
  assert.throws(() => CLOCKED(new DwGmac({ ...board.parts.mac, descriptors: 'normal' })), /enhanced/);
});

test('fine correction cancels a crystal that is 100 ppm fast, and steps are exact either way', async () => {
  const { feature: clock } = await bench(CLOCKED, { ppm: 100, part: { ptpClockHz: 66e6 } });
  const offset = () => machine.probes.readClock() - BigInt(machine.clock.now);
  const gainOf = (action) => {
    const before = offset();
    action();
    return offset() - before;
  };
  isNear(
    gainOf(() => sleepMicros(10e6)),
    1e6,
    200,
  );
  assert.is(clock.setRate(-99_990), Status.Ok);
  isNear(
    gainOf(() => sleepMicros(10e6)),
    0,
    40,
  );
  for (const delta of [1_700_000_000_999_999_999n, -1n, -2_000_000_000n, -1_600_000_000_123_456_789n]) {
    isNear(gainOf(() => assert.is(clock.step(delta), Status.Ok)) - delta, 0, 40);
  }
  assert.equal([clock.step(-(2n ** 62n)), clock.set(-1n), clock.setRate(2e7)], Array(3).fill(Status.Invalid));
});

test('the time never runs backwards when it is read across a second', async () => {
  const { feature: clock } = await bench(CLOCKED);
  for (let before = 0n; before < 600n; before += 20n) {
    clock.set(1_000_000_000n - before - 1n);
    isNear(clock.now(), 1e9, 1000);
  }
});

test('frames are stamped at their start-of-frame delimiter, to within a step', async () => {
  const b = await bench(CLOCKED, { offer: { modes: LinkMode.Full100 } });
  const clock = b.feature;
  clock.set(5_000_000_000n);
  const offset = Number(machine.probes.readClock()) - machine.clock.now;
  const { startNs } = b.peer.send(frameOf(1, 1000));
  isNear(b.deliver([], () => clock.receivedAt())[0], startNs + 640 + offset, 20);
  b.send(frameOf(2));
  clock.stampNextSend();
  assert.is(clock.takeSentAt(), NO_TIMESTAMP);
  // Enough that the stamped descriptor is used again.
  for (const number of range(20)) b.send(frameOf(number));
  isNear(clock.takeSentAt(), b.sent[1].startNs + 640 + offset, 20);
  assert.is(clock.takeSentAt(), NO_TIMESTAMP);
});

test('the PPS pin marks each second, and then gives the pulses that are asked for', async () => {
  const { feature: clock, mac, model } = await bench(CLOCKED);
  const pps = new DwGmacPps(mac, clock);
  const edges = [];
  model.pps.listen(() => edges.push(Number(machine.probes.readClock())));
  const edgesIn = (ms) => {
    sleepMicros(1000 * ms);
    return edges.splice(0);
  };
  assert.equal(edgesIn(2000), [1e9, 1e9 + 20, 2e9, 2e9 + 20]);
  assert.equal([pps.pulse(2_500_000_000n, 1000), edgesIn(1000)], [Status.Ok, [2.5e9, 2.5e9 + 1000]]);
  assert.equal([pps.startTrain(4_000_000_000n, 100, 1e6), pps.stopAt(4_001_500_000n)], [Status.Ok, Status.Ok]);
  assert.equal(edgesIn(1000), [4e9, 4e9 + 100, 4.001e9, 4.001e9 + 100]);
  assert.equal([pps.startTrain(5_000_000_000n, 100, 1e6), pps.stop(), edgesIn(2000)], [Status.Ok, Status.Ok, []]);
  assert.equal([pps.pulse(1n, 100), pps.pulse(9_000_000_000n, 30)], [Status.Invalid, Status.Invalid]);
});

test.run();
