import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { memfs } from 'memfs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { Clock } from '../../emulator/kernel/clock.ts';
import { readCapture } from '../../emulator/wires/captures/read.ts';
import { Recorder } from '../../emulator/wires/captures/recorder.ts';
import { Replay } from '../../emulator/wires/captures/replay.ts';
import { Jack } from '../../emulator/wires/ethernet.ts';
import { InputError } from '../../support/input-error.ts';
import { pcapOf } from '../support/captures.ts';
import { scratchFile } from '../support/scratch.ts';
import { tshark } from '../support/tshark.ts';

const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');
const filled = (length, byte = 0x02) => new Uint8Array(length).fill(byte);

function filesWith(bytes) {
  const { fs } = memfs();
  fs.writeFileSync('/c', bytes);
  return fs;
}

function read(bytes) {
  const describe = (frame) => [frame.timeNs, Buffer.from(frame.bytes).toString('hex'), frame.wireBytes];
  return Array.from(readCapture('/c', filesWith(bytes)), describe);
}

function refuses(bytes, pattern) {
  assert.throws(
    () => new Replay('/c', filesWith(bytes)),
    (error) => error instanceof InputError && pattern.test(error.message),
    `expected ${pattern}`,
  );
}

function link() {
  const port = new Jack(new Clock());
  return { clock: port.clock, port, partner: linkPartner(port) };
}

function replayed(frames) {
  const { clock, port, partner } = link();
  const arrived = [];
  port.onFrame = (frame) => arrived.push(frame);
  const replay = new Replay('/c', filesWith(pcapOf(frames)));
  replay.start(partner);
  clock.advanceTo(10e9);
  return { replay, arrived };
}

const PCAP_BE_US = `a1b2c3d4 0002 0004 00000000 00000000 0000ffff 00000001
  00000002 00000003 00000002 00000040 abcd`;
const PCAP_LE_NS = `4d3cb2a1 0200 0400 00000000 00000000 ffff0000 01000000
  02000000 03000000 02000000 02000000 abcd`;
/** A little-endian section with interfaces in microseconds and in 2^-10 s, then a big-endian one in nanoseconds. */
const PCAPNG = `
  0a0d0d0a 1c000000 4d3c2b1a 0100 0000 ffffffffffffffff 1c000000
  01000000 14000000 0100 0000 00000000 14000000
  01000000 20000000 0100 0000 00000000 0900 0100 8a000000 00000000 20000000
  04000000 10000000 00000000 10000000
  06000000 24000000 00000000 00000000 05000000 01000000 01000000 aa000000 24000000
  06000000 24000000 01000000 00000000 00060000 02000000 02000000 bbbb0000 24000000
  03000000 14000000 03000000 cccccc00 14000000
  0a0d0d0a 0000001c 1a2b3c4d 0001 0000 ffffffffffffffff 0000001c
  00000001 0000002c 0001 0000 00000000 0009 0001 09000000 000e 0008 000000000000000a 00000000 0000002c
  00000006 00000024 00000000 00000001 00000001 00000004 00000004 dddddddd 00000024`;

test('pcap is read in both byte orders and both resolutions', () => {
  assert.equal(read(hex(PCAP_BE_US)), [[2_000_003_000n, 'abcd', 64]]);
  assert.equal(read(hex(PCAP_LE_NS)), [[2_000_000_003n, 'abcd', 2]]);
});

test('pcapng is read across sections, interfaces and resolutions, as tshark reads it', () => {
  assert.equal(read(hex(PCAPNG)), [
    [5000n, 'aa', 1],
    [1_500_000_000n, 'bbbb', 2],
    [null, 'cccccc', 3],
    [14_294_967_297n, 'dddddddd', 4],
  ]);
  const times = tshark(scratchFile('sections.pcapng', hex(PCAPNG)), ['frame.time_epoch'], 'frame.len != 3');
  assert.equal(times.flat(), ['0.000005000', '1.500000000', '14.294967297']);
});

test('a capture of more than one buffer reads the same after editcap has made it pcapng', () => {
  const frames = Array.from({ length: 1000 }, (_, i) => [1e9 + i * 1001, filled(600 + i, i)]);
  const [classic, converted] = [scratchFile('many.pcap', pcapOf(frames)), scratchFile('many.pcapng')];
  execFileSync('editcap', ['-F', 'pcapng', classic, converted]);
  const expected = frames.map(([ns, bytes]) => [BigInt(ns), Buffer.from(bytes).toString('hex'), bytes.length]);
  assert.equal(read(readFileSync(classic)), expected);
  assert.equal(read(readFileSync(converted)), expected);
});

test('an FCS that the header declares is taken off', () => {
  const withFcs = `a1b2c3d4 0002 0004 00000000 00000000 0000ffff 24000001
    00000000 00000000 00000006 00000006 abcd 11223344`;
  assert.equal(read(hex(withFcs)), [[0n, 'abcd', 2]]);
});

test('a bad capture is refused before anything is sent, with the place and the cause', () => {
  refuses(Buffer.alloc(0), /^\/c {2}This empty file is neither/);
  refuses(hex('1f8b0800'), /gunzip/);
  refuses(hex(PCAP_BE_US.replace('00000001', '00000071')), /link type 113 \(Linux cooked/);
  refuses(hex(PCAPNG.replace('0100 0000 00000000 14', '6500 0000 00000000 14')), /link type 101 \(raw IP\)/);
  refuses(hex(`${PCAP_BE_US} 00`), /cut off after frame 1/);
  refuses(hex(PCAP_BE_US.replace('00000002 00000040', '7fffffff 00000040')), /corrupt near byte 40.*2147483647 bytes/);
  refuses(hex(PCAPNG.replace('bbbb0000 24', 'bbbb0000 28')), /lengths at the two ends/);
  refuses(hex(PCAPNG.replace('24000000 01000000', '24000000 07000000')), /after frame 1: .*interface 7/);
  refuses(
    pcapOf([
      [0, filled(60)],
      [1e18, filled(60)],
    ]),
    /Frame 2 is stamped so long after the first/,
  );
});

test('no damage to a capture gives anything but frames or an input error', () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const survives = (sample, changes, cut) => {
    const bytes = hex(sample);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    try {
      read(bytes.subarray(0, bytes.length - cut));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  };
  const samples = fc.constantFrom(PCAPNG, PCAP_LE_NS);
  fc.assert(fc.property(samples, edits, fc.constantFrom(0, 0, 0, 3, 17), survives), { seed: 1, numRuns: 500 });
});

test('a replay starts at 500 ms and keeps the gaps, but never beats the wire', () => {
  const { replay, arrived } = replayed([7e9, 7e9 + 1_000_001, 7e9 + 1_000_002, 5e9, 8e9].map((ns) => [ns, filled(60)]));
  // A minimum frame, its preamble and its gap take 672 ns at 1 Gbit/s.
  assert.equal(
    arrived.map((frame) => frame.startNs),
    [500e6, 501_000_001, 501_000_673, 501_001_345, 1500e6],
  );
  assert.equal([replay.sent, replay.outOfOrder, replay.lost], [5, 1, 0]);
});

test('runts are padded, snapped frames regain their length, and giants go as they are', () => {
  const { replay, arrived } = replayed([
    [0, filled(42)],
    [0, filled(96), 1000],
    [0, filled(9000)],
  ]);
  const shapes = arrived.map(({ bytes }) => [bytes.length, bytes.lastIndexOf(0x02) + 1]);
  assert.equal(shapes, [
    [60, 42],
    [1000, 96],
    [9000, 9000],
  ]);
  assert.is(replay.snapped, 1);
});

test('tshark finds a recording in the order of first bits, and without frames that never left', () => {
  const { clock, port, partner } = link();
  const written = [];
  const recorder = new Recorder(port, (bytes) => written.push(Buffer.from(bytes)));
  // The long frame starts first and is seen last.
  clock.at(2e9, () => partner.send(filled(1500)));
  clock.at(2e9 + 1, () => port.send(filled(61)));
  clock.at(2e9 + 2, () => recorder.flush());
  clock.at(86_400e9 + 7, () => [62, 63].map((length) => port.send(filled(length))));
  clock.advanceTo(86_400e9 + 8);
  recorder.finish();
  assert.equal(tshark(scratchFile('order.pcap', Buffer.concat(written)), ['frame.time_epoch', 'frame.len']), [
    ['2.000000000', '1500'],
    ['2.000000001', '61'],
    ['86400.000000007', '62'],
  ]);
});

test('a recording is written as it goes, in whole records', () => {
  const { clock, port } = link();
  const written = [];
  new Recorder(port, (bytes) => written.push(Buffer.from(bytes)));
  for (let i = 0; i < 2000; i++) clock.at(1e9 + i * 20_000, () => port.send(filled(1001)));
  clock.advanceTo(2e9);
  assert.ok(read(Buffer.concat(written)).length >= 1500);
});

test.run();
