import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { NO_CREDIT_LIMIT } from '../../firmware/drivers/tsn-switch/driver.ts';
import { LinkMode, Status } from '../../hal/index.ts';
import { openBench, scheduleOf, T0, US } from './bench.ts';

/** A gate list from `mask:microseconds` words. */
const list = (text) => text.split(' ').map((word) => [Number.parseInt(word, 16), Number(word.split(':')[1]) * US]);
const reasons = ({ drops }) => drops.map(({ reason }) => reason);
const unlimited = { sendSlope: 0, highCredit: NO_CREDIT_LIMIT, lowCredit: NO_CREDIT_LIMIT };

test('a frame that would overrun its gate waits for the next window, and a shorter one of another queue goes', async () => {
  const bench = await openBench();
  bench.load(list('03:20 00:80'));
  bench.send(0, 1, 12 * US);
  bench.send(12 * US, 0, 2 * US);
  const [short, long] = bench.run(300 * US);
  assert.ok(short.queue === 0 && short.end < 20 * US);
  assert.is(long.start, 100 * US);
});

test("a gate that stays open across entries, or across the cycle's end, is one window", async () => {
  const bench = await openBench();
  bench.load(list('01:5 00:45 02:4 06:4 02:4 00:33 01:5'));
  bench.send(10 * US, 1, 12 * US);
  bench.send(30 * US, 0, 10 * US);
  assert.equal(bench.starts(300 * US), [50 * US, 95 * US]);
});

test('the first frame of a window must fit too', async () => {
  const bench = await openBench();
  bench.load(list('00:30 01:5 00:25 01:10 00:30'));
  bench.send(0, 0, 8 * US);
  assert.equal(bench.starts(300 * US), [60 * US]);
});

test('frames fill a window of just their size, whatever the crystal', async () => {
  for (const ppm of [-100, 0, 100]) {
    const bench = await openBench({ ppm });
    bench.load([[0, 60_003], ...list('01:36')], { base: T0 - 30 * US });
    for (let n = 0; n < 30; n++) bench.send(0, 0, 12 * US);
    assert.is(bench.run(11 * 96 * US).length, 30);
  }
});

test('a frame that fits no window, or is past max-SDU, is dropped and counted, and its queue goes on', async () => {
  const bench = await openBench();
  bench.load(list('01:8 02:92'));
  bench.port.setMaxSdu(1, 208);
  const ids = [8008, 8000].map((ns) => bench.send(0, 0, ns));
  ids.push(bench.send(0, 2, 800), bench.send(0, 1, 2008), bench.send(0, 1, 2000));
  assert.equal(
    bench.run(300 * US).map(({ id }) => id),
    [ids[4], ids[1]],
  );
  assert.equal(reasons(bench), ['no-window', 'no-window', 'max-sdu']);
  assert.equal([bench.port.drops(8), bench.port.drops(9), bench.bridge.buffers.free], [1, 2, 2048]);
});

test('the last state holds until the cycle ends, and a longer list is cut off', async () => {
  const bench = await openBench();
  bench.load(list('00:50 01:1'), { cycle: 100 * US });
  bench.send(0, 0, 12 * US);
  bench.run(100 * US);
  bench.load(list('00:50 01:100 02:50'), { cycle: 100 * US });
  bench.send(210 * US, 1, 800);
  bench.send(290 * US, 0, 12 * US);
  assert.equal([bench.starts(500 * US), reasons(bench)], [[50 * US, 350 * US], ['no-window']]);
});

test('a list of 1,024 entries runs, and a longer or empty one is refused and changes nothing', async () => {
  const bench = await openBench();
  const entries = (count) => Array.from({ length: count }, (_, index) => [index === 1023 ? 1 : index & 2, US]);
  assert.is(bench.load(entries(1024), { base: T0 }), Status.Ok);
  assert.equal([bench.load(entries(1025)), bench.load([], { cycle: 5 })], [Status.Full, Status.Invalid]);
  bench.send(0, 0, US);
  assert.equal([bench.starts(2000 * US), bench.machine.diagnostics.all], [[1023 * US], []]);
});

test('a new list takes over at its instant, and frames that only it has room for wait for it', async () => {
  const bench = await openBench();
  bench.load(list('01:10 00:90'));
  bench.load(list('02:20 01:20 00:20'), { base: T0 + 133 * US });
  for (const queue of [1, 0, 0]) bench.send(20 * US, queue, 8 * US);
  bench.run(130 * US);
  assert.ok(bench.port.gates.isPending);
  assert.equal([bench.starts(400 * US), bench.drops], [[100 * US, 133 * US, 153 * US], []]);
  assert.equal([bench.port.gates.isPending, bench.port.gates.cycleTimeNs], [false, 60 * US]);
});

test('a base time in the past rolls forward by whole cycles while a list runs', async () => {
  const bench = await openBench();
  bench.load(list('00:100'));
  bench.run(10 * US);
  bench.load(list('01:400 00:100'), { base: 200 });
  bench.send(20 * US, 0, 800);
  assert.equal(bench.starts(1000 * US), [500 * US + 200]);
});

test('the extension stretches the last cycle, where without it a short one begins', async () => {
  for (const [extension, start] of [
    [14_999, 100 * US],
    [15_000, 125 * US],
  ]) {
    const bench = await openBench();
    bench.load(list('01:10 00:90'), { extension });
    bench.load(list('00:10 01:10'), { base: T0 + 115 * US });
    bench.send(20 * US, 0, 800);
    assert.equal(bench.starts(200 * US), [start]);
  }
});

test('gates stay in phase with the clock through steps of any size, and a far base time starts after one', async () => {
  const base = 1_528_743_495_910_289_984n;
  const bench = await openBench();
  bench.load(list('01:1 00:76'), { base });
  let stepped = 0n;
  for (const [n, step] of [base + 8n, -(1n << 50n), 12_344n, (-base / 16n) * 8n].entries()) {
    bench.run(n * 1000 * US);
    bench.bridge.timer.step(step);
    stepped += step;
    bench.send(n * 1000 * US + 10 * US, 0, US);
    const start = bench.starts(n * 1000 * US + 200 * US)[n];
    assert.ok((BigInt(T0 + start) + stepped - base) % 77_000n === 0n, `step ${n}`);
  }
});

test('a shaper gives its queue the idle slope, with its gate always open or open a fifth of the time', async () => {
  for (const gates of ['ff:1000', 'ff:200 fb:800']) {
    const bench = await openBench();
    bench.load(list(gates));
    bench.port.setShaper({ queue: 2, idleSlope: 40e6 / 8, ...unlimited });
    for (let n = 0; n < 380; n++) bench.send(0, 2, 2 * US);
    const starts = bench.starts(10_000 * US);
    assert.ok(Math.abs(starts.length - 200) <= 1, `${starts.length} frames`);
    // No credit builds up behind the closed gate, so no burst follows its opening.
    const gaps = starts.slice(2).map((start, n) => start - starts[n + 1]);
    assert.ok(Math.min(...gaps) >= (gates.length > 7 ? 9.9 : 49.9) * US, `${Math.min(...gaps)} ns`);
  }
});

test('the high credit bounds the burst of a queue that was kept waiting', async () => {
  const burstWith = async (highCredit) => {
    const bench = await openBench();
    bench.port.setShaper({ queue: 2, idleSlope: 100e6 / 8, ...unlimited, highCredit });
    for (let n = 0; n < 30; n++) bench.send(0, 7, 12 * US, n % 2 === 0 ? 0 : 3);
    for (let n = 0; n < 100; n++) bench.send(30 * US, 2, 2 * US, 2);
    const starts = bench.run(3000 * US).flatMap(({ queue, start }) => (queue === 2 ? start : []));
    return starts.findIndex((start, n) => start - starts[0] > n * 2 * US);
  };
  assert.equal([await burstWith(460), (await burstWith(NO_CREDIT_LIMIT)) > 15], [3, true]);
});

test('a full queue loses its newest frames', async () => {
  const bench = await openBench();
  bench.load(list('00:500 01:500'));
  for (let n = 0; n < 386; n++) bench.send(0, 0, 800);
  assert.is(bench.run(1000 * US).length, 384);
  assert.equal(
    bench.drops,
    [384, 385].map((id) => ({ reason: 'queue-full', id })),
  );
});

test('the gate probe tells of each change, when it holds at the wire', async () => {
  const bench = await openBench();
  const changes = [];
  bench.machine.probes.onGates = (_, open) => changes.push([bench.machine.clock.now - T0, open]);
  bench.load(list('81:10 81:10 7e:80'), { base: T0 });
  bench.run(110 * US);
  assert.equal(changes.slice(1).flat(), [0, 0x81, 20 * US, 0x7e, 100 * US, 0x81]);
});

/** The gates at a time, and when its entry ends, by walking the lists as IEEE 802.1Q, 8.6.9 describes. */
function entryAt(first, second, ns) {
  const { baseTimeNs, cycleTimeNs, cycleExtensionNs, gates, intervalsNs } = ns < second.baseTimeNs ? first : second;
  const change = ns < second.baseTimeNs ? Number(second.baseTimeNs) : Number.POSITIVE_INFINITY;
  const cycleStart = ns - ((ns - Number(baseTimeNs)) % cycleTimeNs);
  const isStretched = change - cycleStart <= cycleExtensionNs;
  const phase = isStretched ? cycleTimeNs - 1 : ns - cycleStart;
  let [index, end] = [0, intervalsNs[0]];
  while (end <= phase && index + 1 < gates.length) end += intervalsNs[++index];
  const until = cycleStart + (end <= phase ? cycleTimeNs : Math.min(end, cycleTimeNs));
  return { open: gates[index], until: isStretched ? change : Math.min(until, change) };
}

test('no bit passes a closed gate, and every frame is sent in order or counted, over random lists and traffic', async () => {
  const int = (min, max) => fc.integer({ min, max });
  const anyList = fc.record({
    entries: fc.array(fc.tuple(int(0, 255), int(1, 40 * US)), { minLength: 1, maxLength: 10 }),
    cycle: fc.option(int(US, 200 * US), { nil: undefined }),
    extension: int(0, 60 * US),
    base: int(0, 600 * US),
  });
  const anyFrame = fc.tuple(int(0, 800 * US), int(0, 7), int(84, 1542), fc.constantFrom(0, 2));
  const anyCase = fc.record({
    lists: fc.tuple(anyList, anyList),
    frames: fc.array(anyFrame, { minLength: 30, maxLength: 80 }),
    ppm: fc.constantFrom(0, 100, -100, 37),
    mode: fc.constantFrom(LinkMode.Full1000, LinkMode.Full1000, LinkMode.Full100),
    shaped: int(0, 7),
  });
  let checked = 0;
  const holds = async ({ lists, frames, ppm, mode, shaped }) => {
    const bench = await openBench({ ppm, mode });
    const [first, second] = lists.map((each, n) => scheduleOf(each.entries, { ...each, base: n * T0 + each.base }));
    bench.port.gates.setSchedule(first);
    bench.port.gates.setSchedule(second);
    bench.port.setShaper({ queue: shaped, idleSlope: 5e6, ...unlimited });
    for (const [ns, queue, bytes, from] of frames) bench.send(ns, queue, 8 * bytes, from);
    const sent = bench.run(60_000 * US);
    const onClock = (ns) => Math.round((T0 + ns) * (1 + ppm / 1e6));
    for (const { queue, start, end } of sent) {
      for (let ns = onClock(start); ns < onClock(end); ns = entryAt(first, second, ns).until) {
        assert.ok((entryAt(first, second, ns).open >> queue) & 1, `queue ${queue} at ${ns - T0}`);
      }
    }
    for (const [n, { id, queue }] of sent.entries()) {
      const overtook = sent.slice(n).some((later) => later.queue === queue && isBefore(frames[later.id], frames[id]));
      assert.not.ok(overtook);
    }
    assert.ok(reasons(bench).every((reason) => reason === 'no-window'));
    assert.is(sent.length + bench.drops.length, frames.length);
    checked += sent.length;
  };
  const isBefore = (a, b) => a[3] === b[3] && a[0] < b[0];
  await fc.assert(fc.asyncProperty(anyCase, holds), { seed: 1, numRuns: Number(process.env.RUNS ?? 150) });
  assert.ok(checked > 3000, `${checked} frames`);
});

test.run();
