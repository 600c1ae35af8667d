import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, encapsulator, platform, products, sqrt } from '../../boards/artix-encap.ts';
import { L23Buffer } from '../../emulator/cores/l23-encapsulator/buffer.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { NEGOTIATION_NS } from '../../emulator/wires/ethernet.ts';
import { Status } from '../../hal/status.ts';
import { sourceBoard } from '../support/source-board.ts';

const BASE = board.parts.encapsulator.base;
const frameOf = (length, mark) => Uint8Array.from({ length }, (_, index) => mark + index);
const rulesOf = (machine) => machine.diagnostics.all.map(({ rule }) => rule);

async function start(missampling = 1, seed = 1) {
  const parts = { ...board.parts, encapsulator: { ...board.parts.encapsulator, missampling } };
  const { machine } = await sourceBoard({ ...board, parts }, platform, { seed });
  const [input, output] = machine.ports.slice(0, 2).map(linkPartner);
  const frames = [];
  output.onFrame = (frame) => frames.push(frame);
  const wait = (ns) => machine.clock.advanceTo(machine.clock.now + ns);
  wait(NEGOTIATION_NS);
  assert.is(encapsulator.setRunning(true), Status.Ok);
  return { machine, input, frames, wait };
}

// Section 5 of "Ethernet hardware encapsulator": its source array, and the times of the transfers in its log.
const numbers = (text, radix) => text.split(/\s+/).map((word) => Number.parseInt(word, radix));
const SOURCE = numbers(
  '11 12 13 14 15 16 117 21 22 23 24 25 26 27 128 31 32 33 34 35 36 337 41 42 43 44 45 46 47 48 149',
  16,
);
const INPUT_NS = numbers(`90 110 130 150 190 210 230 350 370 450 470 510 530 590 630 690 710 730 770 810 850 870
  910 970 1010 1030 1050 1070 1090 1170 1190`);
const OUTPUT_NS = numbers(`310 330 350 410 430 450 470 690 710 750 770 810 830 870 910
  1270 1290 1310 1410 1510 1530 1550 1570 1610`);

function runVector(isReadyAt) {
  const buffer = new L23Buffer();
  const transfers = [];
  for (let ns = 10; ns < 2000; ns += 20) {
    buffer.input = SOURCE[INPUT_NS.indexOf(ns)] ?? null;
    buffer.outputReady = isReadyAt(ns);
    assert.ok(buffer.input === null || buffer.inputReady, `tready at ${ns}`);
    if (buffer.output !== null && buffer.outputReady) transfers.push([ns, buffer.output]);
    buffer.tick();
  }
  return transfers;
}

test("the buffer reproduces the document's log, beat by beat", () => {
  const kept = SOURCE.filter((beat) => (beat & 0xf0) !== 0x30);
  assert.equal(
    runVector((ns) => OUTPUT_NS.includes(ns)),
    kept.map((beat, index) => [OUTPUT_NS[index], beat]),
  );
  // The log's shortest delay is that of the second frame.
  assert.equal(runVector(() => true)[7], [690, 0x21]);
});

test('at wire speed with no header nothing is lost, and an idle core has no events', async () => {
  const { machine, input, frames, wait } = await start(3);
  const sent = Array.from({ length: 40 }, (_, n) => frameOf(n < 2 ? 1514 : 200, n));
  for (const frame of sent.toReversed()) input.send(frame);
  wait(2e6);
  assert.equal(
    frames.map(({ bytes }) => bytes),
    sent.toReversed(),
  );
  assert.ok(machine.clock.nextEventAt > machine.clock.now + 1e9);
});

test('with a header the output stays full, whole frames are lost, and each loss is counted', async () => {
  const { machine, input, frames, wait } = await start(2);
  const header = frameOf(50, 200);
  assert.is(encapsulator.setHeader(header, 50), Status.Ok);
  for (let n = 0; n < 60; n++) input.send(frameOf(60, n));
  input.send(frameOf(60, 0), true);
  input.send(frameOf(2049, 0));
  wait(2e6);
  for (const [n, { bytes, startNs }] of frames.entries()) {
    assert.equal(bytes, Uint8Array.of(...header, ...frameOf(60, bytes[50])));
    assert.is(startNs - frames[0].startNs, n * (110 + 24) * 80);
  }
  encapsulator.readCounters();
  const sent = frames.length;
  assert.ok(sent > 35 && sent < 45, `${sent} sent`);
  assert.equal(encapsulator.counters, { received: 62, sent, overflows: 60 - sent, bad: 2, sentBytes: 110 * sent });
  assert.equal(rulesOf(machine), []);
});

test('a stopped core holds four frames, and a frame never gets parts of two headers', async () => {
  const { machine, input, frames, wait } = await start(3);
  encapsulator.setRunning(false);
  for (let n = 0; n < 7; n++) input.send(frameOf(100, n));
  wait(1e6);
  assert.is(frames.length, 0);
  encapsulator.setRunning(true);
  for (let n = 1; n < 5; n++) assert.is(encapsulator.setHeader(new Uint8Array(128).fill(n), 32 * n), Status.Ok);
  wait(1e6);
  input.send(frameOf(100, 9));
  wait(1e6);
  assert.equal(
    frames.map(({ bytes }) => bytes.at(-100)),
    [0, 1, 2, 3, 9],
  );
  for (const { bytes } of frames) assert.ok(bytes.subarray(0, -100).every((n) => 32 * n === bytes.length - 100));
  assert.equal(rulesOf(machine), []);
  assert.is(encapsulator.setHeader(new Uint8Array(129), 129), Status.Invalid);
  assert.is(encapsulator.setHeader(new Uint8Array(40), 33, 14), Status.Invalid);
  machine.bus.write(BASE + 0x100, 4, 0);
  assert.equal(rulesOf(machine), ['bank-in-use']);
});

/** How many of the byte counts that `read` gives, while frames of 61 bytes pass, were never the counter's value. */
async function tornReads(missampling, read) {
  const { machine, input, frames, wait } = await start(missampling);
  const random = new Random(1);
  for (let n = 0; n < 100; n++) input.send(frameOf(61, n));
  let torn = 0;
  while (frames.length < 100) {
    wait(random.below(50));
    if (read(machine) % 61 !== 0) torn++;
  }
  return torn;
}

test('missampling exposes a driver that reads the byte count once, and not the one that reads until two agree', async () => {
  const once = (machine) => machine.bus.read(BASE + 0x20, 4);
  const steady = () => (encapsulator.readCounters() === Status.Ok ? encapsulator.counters.sentBytes : 1);
  assert.is(await tornReads(0, once), 0);
  assert.ok((await tornReads(1, once)) > 0);
  assert.is(await tornReads(3, steady), 0);
});

test('the pipeline takes four sums, refuses a fifth, and returns them in order', async () => {
  const { machine } = await start();
  const launch = (n) => products.launch(Int32Array.of(-128, n, 2, 3), Int32Array.of(127, -1, 4, 5), n);
  assert.equal([1, 2, 3, 4, 5].map(launch), [Status.Ok, Status.Ok, Status.Ok, Status.Ok, Status.Full]);
  for (const n of [1, 2, 3, 4]) {
    assert.equal([products.collect(), products.id, products.sum], [Status.Ok, n, -128 * 127 - n + 23]);
  }
  assert.is(products.collect(), Status.Empty);
  assert.is(sqrt.of(0xffffffff), 0xffff);
  assert.equal(rulesOf(machine), []);
  machine.bus.read(board.parts.products.base + 0x10, 4);
  machine.bus.write(board.parts.sqrt.base, 4, 9);
  machine.bus.read(board.parts.sqrt.base + 8, 4);
  assert.equal(rulesOf(machine), ['sum-not-ready', 'root-not-ready']);
});

test.run();
