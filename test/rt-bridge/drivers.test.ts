import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board } from '../../boards/netfpga.ts';
import { BRIDGE_LIMITS } from '../../firmware/bridge/bridge-configuration.ts';
import { CpuFrame } from '../../firmware/drivers/rt-bridge/cpu-queue.ts';
import { RtBridge } from '../../firmware/drivers/rt-bridge/driver.ts';
import { ruleRow } from '../../firmware/drivers/rt-bridge/fdb.ts';
import { RealTimePort } from '../../firmware/drivers/rt-bridge/real-time-port.ts';
import { DROP_REASONS, FDB, Queue } from '../../firmware/drivers/rt-bridge/registers.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { idle, LinkMode, micros, read32, Status, sleepMicros, write32 } from '../../hal/index.ts';
import { find, walk } from '../support/fdb-suite.ts';
import { sourceBoard } from '../support/source-board.ts';
import { frameOf, mac, macText, plugStations } from '../support/stations.ts';

const A = '02:00:00:00:00:0a';
const GROUP = '03:00:00:00:00:01';

async function openBoard(options, prepare = () => {}) {
  const bridge = new RtBridge(board.parts.bridge, (base) => new RealTimePort(base));
  prepare(bridge);
  const platform = { interrupts: new XilinxIntc(board.parts.intc), timebase: bridge.timer, console: bridge.stdioFifo };
  const { machine, consoleText } = await sourceBoard(board, platform, options);
  assert.is(bridge.fdb.start(), Status.Ok);
  for (const port of bridge.ports) port.start(1_250_000, 100_000, 0);
  const linksUp = () => {
    for (const port of bridge.ports) port.setLink(LinkMode.Full100);
  };
  return { machine, bridge, fdb: bridge.fdb, linksUp, consoleText };
}

/** A running switch with a station on each port. */
async function openSwitch() {
  const opened = await openBoard();
  const stations = plugStations(opened.machine);
  for (const { jack } of stations) jack.setOffer({ modes: LinkMode.Full100, negotiates: true });
  opened.fdb.setVlan(1, 0b1111, 0b1111);
  sleepMicros(101_000);
  opened.linksUp();
  const reached = (port, frame) => {
    for (const { heard } of stations) heard.length = 0;
    stations[port].send(frame);
    sleepMicros(300);
    return [...stations.keys()].filter((each) => stations[each].heard.length > 0);
  };
  const drops = (port, reason) => opened.bridge.ports[port].drops(DROP_REASONS.indexOf(reason));
  return { ...opened, stations, reached, drops };
}

test('the tables are as large as the configuration checks assume', async () => {
  await openBoard();
  const rows = [0, 1, 2, 3].map((table) => read32(board.parts.bridge.fdb + FDB.ROWS.offset + 4 * table));
  const { vlans, staticEntries, dynamicEntries, learnedEntries } = BRIDGE_LIMITS;
  assert.equal(rows, [vlans, staticEntries + 1, dynamicEntries, learnedEntries]);
});

test('a static rule decides its own ports, and leaves deferred ones to the dynamic and learning tables', async () => {
  const { fdb, reached } = await openSwitch();
  fdb.staticRules.put(ruleRow({ address: mac(A), forward: 0b0010, defer: 0b1100 }));
  assert.equal(reached(0, { to: A }), [1, 2, 3]);
  reached(2, { from: A, to: GROUP });
  assert.equal(reached(0, { to: A }), [1, 2]);
  fdb.dynamicRules.put(ruleRow({ address: mac(A), forward: 0b1001 }));
  assert.equal(reached(0, { to: A }), [1, 3]);
  assert.equal(reached(2, { to: A }), [1, 3]);
  fdb.remove(mac(A), 0);
  assert.equal(reached(2, { to: A }), [0, 3]);
});

test('the most precise rule wins, whatever the order of adding and removing', async () => {
  const { fdb } = await openBoard();
  const prefixes = ['ff:00:00:00:00:00', 'ff:ff:00:00:00:00', 'ff:ff:ff:ff:00:00', 'ff:ff:ff:ff:ff:ff'];
  const rows = prefixes.map((mask, port) => ruleRow({ address: mac(A), mask: mac(mask), forward: 1 << port }));
  const steps = fc.array(fc.tuple(fc.nat(3), fc.boolean()), { maxLength: 20 });
  const property = fc.property(steps, (changes) => {
    fdb.start();
    const present = new Set();
    for (const [index, adds] of changes) {
      if (adds) fdb.staticRules.put(rows[index]);
      else fdb.staticRules.remove(rows[index]);
      present[adds ? 'add' : 'delete'](index);
      assert.is(find(fdb, A, 1).ports, present.size > 0 ? 1 << Math.max(...present) : undefined);
      assert.is(fdb.staticRules.used, present.size);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('link-local addresses are not forwarded, unless a rule says so', async () => {
  const { fdb, reached } = await openSwitch();
  assert.equal(reached(0, { to: '01:80:c2:00:00:0e' }), []);
  assert.equal(reached(0, { to: '01:80:c2:00:00:10' }), [1, 2, 3]);
  fdb.add(mac('01:80:c2:00:00:0e'), 0, 0b0100);
  assert.equal(reached(0, { to: '01:80:c2:00:00:0e' }), [2]);
});

test('a full learning table keeps its stations, and frames to a newcomer are flooded', async () => {
  const { fdb, stations, reached } = await openSwitch();
  const numbered = (n) => macText(Uint8Array.of(2, 0, 0, 1, n >> 8, n));
  for (let n = 0; n < 1030; n++) stations[1].send({ from: numbered(n), to: numbered(0) });
  sleepMicros(8000);
  assert.equal([fdb.stationCount, fdb.stationsRefused, walk(fdb).length], [1024, 6, 1024]);
  assert.equal(reached(2, { from: numbered(5), to: numbered(1023) }), [1]);
  assert.equal(reached(2, { from: numbered(5), to: numbered(1024) }), [0, 1, 3]);
  assert.is(fdb.stationMoves, 1);
  fdb.flush(0b0100);
  reached(3, { from: numbered(1024), to: A });
  assert.is(find(fdb, numbered(1024), 1).ports, 0b1000);
});

test('a silent station is forgotten after the ageing time, and no more than a quarter later', async () => {
  const { fdb, reached, machine } = await openSwitch();
  const idleFor = (ns) => {
    for (const end = machine.clock.now + ns; machine.clock.now < end; ) idle();
  };
  fdb.setAgeing(10);
  reached(1, { from: A, to: GROUP });
  idleFor(9.7e9);
  assert.is(find(fdb, A, 1).ports, 0b0010);
  reached(1, { from: A, to: GROUP });
  idleFor(9.7e9);
  assert.is(find(fdb, A, 1).ports, 0b0010);
  idleFor(2.8e9);
  assert.is(find(fdb, A, 1), Status.NotFound);
  fdb.setAgeing(0);
});

test('damaged, short and long frames are counted and not forwarded', async () => {
  const { stations, reached, drops } = await openSwitch();
  stations[0].jack.send(frameOf({ to: A }), true);
  assert.equal(reached(0, { to: A, length: 59 }), []);
  assert.equal(reached(0, { to: A, length: 1515 }), []);
  assert.equal(reached(0, { to: A, length: 1518, tag: 1 }), [1, 2, 3]);
  assert.equal([drops(0, 'bad-fcs'), drops(0, 'bad-length')], [1, 2]);
});

test('a priority tag joins the port VLAN and keeps its priority; untagging pads to 60 bytes', async () => {
  const { fdb, stations, reached } = await openSwitch();
  fdb.setVlan(1, 0b0111, 0b0011);
  assert.equal(reached(0, { to: A, tag: 0xb000, payload: [7] }), [1, 2]);
  assert.equal(stations[1].heard[0].bytes, frameOf({ to: A, payload: [7] }));
  assert.equal(stations[2].heard[0].bytes, frameOf({ to: A, tag: 0xb001, payload: [7] }));
});

test('a full queue drops its oldest frame', async () => {
  const { fdb, stations, drops } = await openSwitch();
  fdb.staticRules.put(ruleRow({ address: mac(GROUP), forward: 0b0010, queue: Queue.Afdx }));
  for (let n = 0; n < 40; n++) stations[0].send({ to: GROUP, payload: [n] });
  sleepMicros(4000);
  const numbers = stations[1].heard.map(({ bytes }) => bytes[14]);
  assert.equal(
    numbers.slice(-26),
    Array.from({ length: 26 }, (_, n) => 14 + n),
  );
  assert.is(numbers.length + drops(1, 'queue-full'), 40);
  assert.is(drops(1, 'queue-full'), 11);
});

test('when buffers run short, the less urgent classes give theirs up', async () => {
  const { bridge, fdb, stations, reached, drops } = await openSwitch();
  const { buffers } = bridge;
  buffers.setThreshold(Queue.BestEffort, 100);
  buffers.setThreshold(Queue.Afdx, 50);
  fdb.staticRules.put(ruleRow({ address: mac(GROUP), forward: 0b0010, queue: Queue.Afdx }));
  const hoard = [];
  const leave = (free) => {
    while (buffers.free > free) hoard.push(buffers.allocate());
  };
  leave(80);
  assert.equal(reached(0, { to: A }), []);
  assert.equal(reached(0, { to: GROUP }), [1]);
  for (let n = 0; n < 11; n++) stations[0].send({ to: GROUP });
  sleepMicros(80);
  leave(0);
  assert.is(drops(1, 'buffer-threshold'), 1 + 10 - (stations[1].heard.length - 2));
  assert.is(buffers.allocate(), Status.Full);
  reached(0, { to: GROUP });
  assert.is(drops(0, 'no-buffer'), 1);
  for (const buffer of hoard) buffers.release(buffer);
  assert.is(buffers.free, 2048);
});

test('a buffer is free again only when its last reference is', async () => {
  const { buffers } = (await openBoard()).bridge;
  const buffer = buffers.allocate();
  buffers.retain(buffer);
  buffers.release(buffer);
  assert.is(buffers.free, 2047);
  buffers.release(buffer);
  assert.is(buffers.free, 2048);
});

test('whatever the traffic and the links do, each frame leaves or is counted, and no slot is run into', async () => {
  const { bridge, fdb, stations, machine } = await openSwitch();
  const addressOf = (port, queue) => `03:00:00:00:0${port}:0${queue}`;
  for (let n = 0; n < 16; n++) {
    fdb.staticRules.put(ruleRow({ address: mac(addressOf(n >> 2, n & 3)), forward: 1 << (n >> 2), queue: n & 3 }));
  }
  let settled = 0;
  let slots = [];
  machine.probes.onDrop = () => settled++;
  machine.probes.onForward = () => settled++;
  machine.ports[0].observe(({ startNs, endNs }, direction) => {
    // A slot is placed to within a cycle of the MAC's clock.
    if (direction === 'sent') assert.not.ok(slots.some((slot) => startNs < slot + 19_900 && endNs > slot));
  });
  const frames = fc.record({
    from: fc.nat(3),
    to: fc.nat(3),
    queue: fc.nat(3),
    length: fc.integer({ min: 60, max: 1514 }),
  });
  const traffic = fc.array(frames, { minLength: 100, maxLength: 300 });
  const property = fc.property(traffic, fc.integer({ min: 1, max: 3 }), fc.nat(3000), (sent, flapping, flapUs) => {
    settled = 0;
    slots = Array.from({ length: 16 }, (_, n) => machine.clock.now + (n + 1) * 333_000);
    for (const slot of slots) bridge.ports[0].pushSlot(0, BigInt(slot), BigInt(slot + 20_000));
    for (const { from, to, queue, length } of sent) stations[from].send({ to: addressOf(to, queue), length });
    sleepMicros(flapUs);
    bridge.ports[flapping].setLink(LinkMode.Down);
    sleepMicros(100);
    bridge.ports[flapping].setLink(LinkMode.Full100);
    sleepMicros(100_000);
    assert.equal([settled, bridge.buffers.free, bridge.ports[0].missedSlots], [sent.length, 2048, 0]);
  });
  fc.assert(property, { seed: 2, numRuns: 30 });
});

test('a slot that is queued too late is counted as missed', async () => {
  const { bridge, stations } = await openSwitch();
  stations[1].send({ to: A, length: 1514 });
  sleepMicros(140);
  const soon = bridge.timer.now() + 10_000n;
  bridge.ports[0].pushSlot(0, soon, soon + 20_000n);
  sleepMicros(200);
  assert.is(bridge.ports[0].missedSlots, 1);
});

test('the CPU gets frames with their port, VLAN and timestamp, and its queue holds 51', async () => {
  const { bridge, fdb, stations } = await openSwitch();
  fdb.staticRules.put(ruleRow({ address: mac(GROUP), forward: 1 << 4 }));
  const sent = stations[3].send({ to: GROUP, from: A, tag: 77, length: 203, payload: [1, 2, 3] });
  for (let n = 0; n < 52; n++) stations[3].send({ to: GROUP });
  sleepMicros(500);
  const frame = new CpuFrame(1514);
  assert.ok(bridge.cpuQueue.receive(frame));
  assert.equal(frame.bytes.slice(0, frame.length), frameOf({ to: GROUP, from: A, length: 199, payload: [1, 2, 3] }));
  assert.equal([frame.port, frame.vlan, frame.wireLength], [3, 77, 203]);
  assert.ok(Math.abs(Number(bridge.ports[3].departureNs(frame.timestampNs, 203)) - sent.startNs) <= 8);
  let count = 1;
  while (bridge.cpuQueue.receive(frame)) count++;
  assert.equal([count, bridge.cpuQueue.overruns, bridge.buffers.free], [51, 2, 2048]);
});

test('the CPU sends past the FDB, and hears when its frame left', async () => {
  const { bridge, stations, machine } = await openSwitch();
  const frame = new CpuFrame(64);
  const bytes = frameOf({ to: '01:80:c2:00:00:0e', from: A, payload: [9, 8, 7] });
  frame.bytes.set(bytes);
  frame.length = 17;
  const ids = [false, true].map((wantsEvent) => bridge.cpuQueue.send(frame, 0b0100, Queue.BestEffort, wantsEvent));
  sleepMicros(100);
  assert.equal(stations[2].heard[1].bytes, bytes);
  const events = bridge.eventQueues[2];
  assert.equal([events.take(), events.inPort, events.packetId, events.take()], [true, 4, ids[1], false]);
  assert.ok(Math.abs(Number(events.egressNs) - stations[2].heard[1].startNs) < 400);
  assert.equal([ids, bridge.buffers.free, machine.diagnostics.all], [[0, 1], 2048, []]);
  frame.length = 65;
  assert.is(bridge.cpuQueue.send(frame, 0b0100, Queue.BestEffort, false), Status.Invalid);
});

test('frames that arrive together pass the input arbiter one header apart', async () => {
  const { fdb, stations } = await openSwitch();
  const to = (port) => `02:00:00:00:01:0${(port + 1) % 4}`;
  for (const port of stations.keys()) fdb.add(mac(to(port)), 1, 1 << ((port + 1) % 4));
  for (const port of stations.keys()) stations[port].send({ to: to(port) });
  sleepMicros(100);
  const starts = stations.map(({ heard }) => heard[0].startNs).sort((a, b) => a - b);
  assert.equal(
    starts.map((ns) => ns - starts[0]),
    [0, 160, 320, 480],
  );
});

test('the clock keeps its rate to the nanosecond for hours, and steps leave timers alone', async () => {
  const { bridge, machine } = await openBoard({ ppm: 100 });
  const { timer } = bridge;
  const offset = () => Number(timer.now()) - machine.clock.now;
  assert.is(timer.setRate(-99_990), Status.Ok);
  const before = offset();
  for (let n = 0; n < 10; n++) sleepMicros(1_000_000_000);
  // The increment's last bit is 3.7 ppb.
  assert.ok(Math.abs(offset() - before) < 4 * 10_000);

  const start = micros();
  timer.step(1_800_000_000_123_456_789n);
  assert.is(timer.now() / 1_000_000_000n, 1_800_010_000n);
  assert.ok((micros() - start) >>> 0 < 3);
  assert.is(timer.setRate(20_000_000), Status.Invalid);
});

test('alarms share the match register, in order, across the wrap of the counter', async () => {
  const rung = [];
  let alarms = [];
  const { bridge } = await openBoard({}, ({ timer }) => {
    alarms = [0, 1, 2].map((n) => timer.alarm(() => rung.push([n, (timer.now() - 2n ** 48n) / 1000n])));
  });
  bridge.timer.step(2n ** 48n - 1_000_000n - bridge.timer.now());
  alarms[0].at(2n ** 48n + 300_000n);
  alarms[1].at(2n ** 48n - 100_500n);
  alarms[2].at(2n ** 48n + 200_000n);
  alarms[2].cancel();
  sleepMicros(2000);
  assert.equal(rung, [
    [1, -100n],
    [0, 300n],
  ]);
});

test('the timer reports the overflow of its counter', async () => {
  const { bridge, machine } = await openBoard();
  const { base } = board.parts.bridge.timer;
  bridge.timer.step(2n ** 48n - 1_000_000n - bridge.timer.now());
  write32(base + 0x24, 0b10);
  machine.clock.advanceTo(machine.clock.now + 990_000);
  assert.is(machine.bus.read(base + 0x20, 4), 0);
  machine.clock.advanceTo(machine.clock.now + 20_000);
  assert.equal([machine.bus.read(base + 0x20, 4), machine.cpuInterrupt.level], [0b10, true]);
});

test('slopes take the values that the thesis works out for 1 Mbit/s, high word first', async () => {
  const { bridge, machine } = await openBoard();
  const written = [];
  const { device } = machine.bus.windowAt(0x8c000080);
  device.write = (offset, _, value) => written.push([offset, value]);
  bridge.ports[0].start(1e6 / 8, 0, 0);
  bridge.ports[0].setLink(LinkMode.Full100);
  assert.equal(written.flat(), [0x0, 0, 0x4, 1.25e5, 0x8, 0, 0xc, 1.2375e7]);
});

test('each way of misusing a block is reported by name', async () => {
  const { bridge, machine } = await openBoard();
  const misuses = {
    'high-word-first': () => write32(0x8c000084, 1),
    'buffer-not-held': () => bridge.buffers.release(5),
    'pop-of-empty-fifo': () => write32(0x92000044, 0),
    'frame-length': () => write32(0x920000c0, 0),
    'send-fifo-overflow': () => {
      for (let n = 0n; n < 17n; n++) bridge.ports[0].pushSlot(0, 10n ** 9n + n, 10n ** 9n + n);
    },
    'speed-change-while-enabled': () => [write32(0x8c000000, 1), write32(0x8c000004, 800)],
    'bad-fdb-command': () => write32(0x86000014, 32),
    'write-while-busy': () => [write32(0x9c000000, 0), write32(0x9c000000, 0)],
  };
  for (const misuse of Object.values(misuses)) misuse();
  assert.equal(
    machine.diagnostics.all.map(({ rule }) => rule),
    Object.keys(misuses),
  );
});

test.run();
