import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFrame, parseFrame } from '../../emulator/hosts/frames.ts';
import { linkPartner } from '../../emulator/hosts/host.ts';
import { internetChecksum, padded } from '../../emulator/wires/packet.ts';
import { NetworkStack } from '../../firmware/net/index.ts';
import { buildFirmware, startFirmware } from '../support/firmware.ts';
import { inNamespace } from '../support/namespace.ts';
import { scratchFile } from '../support/scratch.ts';
import { answerTo, BOARD, bytesOf, IP, ping, resealed, TRANSPORT, udp } from './packets.ts';

const APP = fileURLToPath(new URL('reassembler.ts', import.meta.url));
/** Its MAC has room to send seven frames, so a long reply has to wait. */
const TARGET = { board: 'rv-ethmac' };
const MORE_FRAGMENTS = 0x2000;
const MS = 1e6;

/** The fragment that has the payload's bytes from `from` to `to`. */
function fragmentOf(packet, from, to, { id = 1, hasMore, options } = {}) {
  const whole = buildFrame(packet, options);
  const payload = TRANSPORT + (options?.length ?? 0);
  const frame = Buffer.concat([whole.subarray(0, payload), whole.subarray(payload + from, payload + to)]);
  frame.writeUInt16BE(frame.length - IP, IP + 2);
  frame.writeUInt16BE(id, IP + 4);
  frame.writeUInt16BE((from / 8) | ((hasMore ?? payload + to < whole.length) ? MORE_FRAGMENTS : 0), IP + 6);
  return resealed(frame);
}

function fragmentsOf(packet, size = 1480, changes = {}) {
  const count = Math.ceil((buildFrame(packet).length - TRANSPORT) / size);
  return Array.from({ length: count }, (_, n) => fragmentOf(packet, n * size, (n + 1) * size, changes));
}

/** Puts the board's frames together, which must come in order. */
function datagramsIn(frames) {
  const datagrams = [];
  let whole = null;
  for (const frame of frames) {
    const field = frame.readUInt16BE(IP + 6);
    assert.ok(frame.length <= 1514 && internetChecksum(frame.subarray(IP, TRANSPORT)) === 0);
    whole ??= frame.subarray(0, TRANSPORT);
    assert.equal(
      [8 * (field & 0x1fff), frame.readUInt16BE(IP + 4)],
      [whole.length - TRANSPORT, whole.readUInt16BE(IP + 4)],
    );
    whole = Buffer.concat([whole, frame.subarray(TRANSPORT, IP + frame.readUInt16BE(IP + 2))]);
    if (field & MORE_FRAGMENTS) continue;
    whole.writeUInt16BE(whole.length - IP, IP + 2);
    whole.writeUInt16BE(0, IP + 6);
    datagrams.push(Buffer.from(padded(resealed(whole))));
    whole = null;
  }
  assert.is(whole, null);
  return datagrams;
}

async function start() {
  const run = await startFirmware(APP, TARGET);
  const peer = linkPartner(run.machine.ports[0]);
  const arrived = [];
  peer.onFrame = ({ bytes }) => arrived.push(Buffer.from(bytes));
  const wait = (ns) => assert.is(run.until(() => false, ns).kind, 'time-up', run.text());
  wait(500 * MS);
  const exchange = (frames, ns = 10 * MS) => {
    for (const frame of frames) {
      peer.send(padded(frame));
      wait(0.3 * MS);
    }
    wait(ns);
    return datagramsIn(arrived.splice(0));
  };
  const answers = (frames) => exchange(frames).map(parseFrame);
  const counters = () => {
    const from = run.text().length;
    run.type('c');
    wait(100 * MS);
    const lines = run
      .text()
      .slice(from)
      .matchAll(/^(?:net|reassembly) (\S+) (\d+)/gm);
    return Object.fromEntries([...lines].map(([, name, count]) => [name, Number(count)]));
  };
  return { peer, wait, arrived, exchange, answers, counters };
}

const LONG = ping({ body: bytesOf(3000) });

test('fragments of any size, in any order and repeated, make the datagram that was sent', async () => {
  const { answers } = await start();
  let id = 0;
  const cases = fc.tuple(fc.integer({ min: 1500, max: 20_000 }), fc.integer({ min: 40, max: 184 }), fc.boolean());
  const shuffled = cases.chain(([length, blocks, isPing]) => {
    const packet = isPing ? ping({ body: bytesOf(length + 4) }) : udp({ payload: bytesOf(length) });
    const fragments = fragmentsOf(packet, 8 * blocks, {
      id: ++id,
      options: blocks % 2 ? Uint8Array.of(1, 1, 1, 1) : undefined,
    });
    return fc.shuffledSubarray(fragments, { minLength: fragments.length }).map((order) => [packet, order]);
  });
  const isAnswered = ([packet, order]) => assert.equal(answers([order[0], ...order]), [answerTo(packet)]);
  fc.assert(fc.property(shuffled, isAnswered), { seed: 1, numRuns: 25, endOnFailure: true });
});

test('the longest datagram is answered, and one more byte is refused', async () => {
  const { answers, counters } = await start();
  const [longest, longer] = [20_000, 20_001].map((length) => udp({ payload: bytesOf(length) }));
  assert.equal(answers(fragmentsOf(longest)), [answerTo(longest)]);
  assert.equal(answers(fragmentsOf(longer)), []);
  assert.equal(counters(), { 'udp-delivered': 1, oversized: 1, fragment: 26, completed: 1, 'too-long': 1 });
});

test('two datagrams interleave, and a third takes the place of the oldest', async () => {
  const { answers, counters } = await start();
  const packets = [1, 2, 3].map((n) => udp({ fromPort: n, payload: bytesOf(2000) }));
  const [a, b, c] = packets.map((packet, id) => fragmentsOf(packet, 1480, { id }));
  assert.equal(answers([a[0], b[1], c[0], b[0], c[1], a[1]]), packets.slice(1).map(answerTo));
  assert.equal(counters(), { 'udp-delivered': 2, fragment: 4, completed: 2, evicted: 1 });
});

test('an overlap or a second end gives the datagram up, and a repeat with other bytes changes nothing', async () => {
  const { answers, counters } = await start();
  const [first, second, last] = fragmentsOf(LONG);
  const forged = fragmentOf(ping({ body: Buffer.alloc(3000) }), 8, 16);
  assert.equal(answers([first, forged, second, last]), [answerTo(LONG)]);
  for (const [id, from, to, hasMore] of [
    [2, 1472, 1488, true],
    [3, 1480, 1488, false],
    [4, 3008, 3016, true],
  ]) {
    const sound = fragmentsOf(LONG, 1480, { id });
    const stray = fragmentOf(ping({ body: bytesOf(4000) }), from, to, { id, hasMore });
    assert.equal(answers([sound[0], sound[2], stray, sound[1]]), []);
  }
  assert.equal(answers([fragmentOf(LONG, 0, 13, { id: 5 }), fragmentOf(LONG, 8, 8, { id: 5 })]), []);
  const { overlaps, duplicates, malformed, completed } = counters();
  assert.equal([overlaps, duplicates, malformed, completed], [3, 1, 2, 1]);
});

test('an incomplete datagram times out, and its sender is told only if the first fragment came', async () => {
  const { exchange, answers, counters } = await start();
  const [first, ...rest] = fragmentsOf(LONG);
  assert.equal(exchange([first, fragmentOf(LONG, 1480, 2960, { id: 2 })], 1900 * MS), []);
  const errors = exchange([], 300 * MS).map(parseFrame);
  const body = Buffer.concat([Buffer.alloc(4), first.subarray(IP, TRANSPORT + 8)]);
  assert.equal(errors, [{ ...answerTo(LONG), type: 11, code: 1, body }]);
  assert.equal(answers(rest), []);
  assert.equal(counters(), { fragment: 4, timeouts: 2 });
});

test('an incomplete ICMP error times out in silence', async () => {
  const { exchange, counters } = await start();
  const firsts = [3, 11].map((type) => fragmentOf({ ...LONG, type }, 0, 1480, { id: type }));
  assert.equal(exchange(firsts, 2200 * MS), []);
  assert.equal(counters(), { fragment: 2, timeouts: 2 });
});

test('fragments on different VLANs are kept apart, and the reply has the tag', async () => {
  const { peer, wait, arrived } = await start();
  const tagged = (frame, vlan) =>
    Buffer.concat([frame.subarray(0, 12), Buffer.of(0x81, 0, 0, vlan), frame.subarray(12)]);
  const [first, last] = fragmentsOf(udp({ payload: bytesOf(2000) }));
  const tagsAfter = (...frames) => {
    for (const frame of frames) peer.send(frame);
    wait(10 * MS);
    return arrived.splice(0).map((frame) => frame.toString('hex', 12, 16));
  };
  assert.equal(tagsAfter(tagged(first, 5), tagged(last, 6)), []);
  assert.equal(tagsAfter(tagged(last, 5)), ['81000005', '81000005']);
});

test('an option out of range is refused by name', () => {
  const options = { macAddress: BOARD.mac, address: '192.0.2.2/24', reassembly: { maxBytes: 70_000 } };
  assert.throws(() => new NetworkStack(null, options), /reassembly.maxBytes is 70000, and must be .* 1500 to 65535/);
});

test("Linux's ping gets every reply to requests that it has to fragment", async () => {
  const image = scratchFile('reassembler.elf', (await buildFirmware(APP, TARGET)).elf);
  const sizes = [1472, 1473, 2952, 2953, 8000, 20_000];
  const { stdout } = inNamespace(`: > console
    "\${tsfw[@]}" run '${image}' --board rv-ethmac --tap tap0 > console &
    board=$!
    trap 'kill $board 2> /dev/null || true' EXIT
    until grep -q 'link up' console; do kill -0 $board; sleep 0.1; done
    ip address add 192.0.2.1/24 dev tap0
    for size in ${sizes.join(' ')}; do ping -n -A -c 5 -w 100 -s $size 192.0.2.2; done`);
  assert.not.match(stdout, /wrong data|BAD CHECKSUM|truncated/);
  for (const size of sizes) {
    const replies = stdout.matchAll(new RegExp(`^${size + 8} bytes from 192.0.2.2: icmp_seq=(\\d+) `, 'gm'));
    assert.equal([...replies].map(([, n]) => Number(n)).slice(0, 5), [1, 2, 3, 4, 5], `size ${size}`);
  }
});

test.run();
