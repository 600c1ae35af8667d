import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ALL_MODES } from '../../emulator/wires/ethernet.ts';
import { formatResult } from '../../scenario/report/table.ts';
import { InputError } from '../../support/input-error.ts';
import { scratchFile } from '../support/scratch.ts';
import { repeat, runWith } from './stand-in.ts';

/** Two hosts on a cable of 100 Mbit/s, where a byte takes 80 ns. What is added starts on line 5. */
const PAIR = `version: 1
duration: 600ms
hosts: { a: , b: }
links: [{ between: [a, b], speed: 100Mbit/s, delay: 30ns }]
`;
/** The same through a board. What is added starts on line 6. */
const THROUGH = PAIR.replace(
  /links.*/,
  'boards: { x: { app: none } }\nlinks: [{ between: [a, x.0] }, { between: [x.1, b] }]',
);
const TICK = 'streams: { s: { from: a, to: b, period: 1ms } }\n';

const run = (text, options) => runWith((machine) => repeat(machine), text, options);
const stream = async (settings, rest = '') =>
  (await run(`${PAIR}streams: { s: { from: a, to: b, ${settings} } }\n${rest}`)).streams[0];
const verdicts = ({ checks }) => checks.map(({ passed, detail }) => `${passed ? 'ok' : 'FAILED'} ${detail}`);

/** What arrives at port 0 of board x. */
async function capture(text, prepare = () => {}) {
  const frames = [];
  await runWith((machine) => {
    machine.ports[0].onFrame = (frame) => frames.push(frame);
    prepare(machine);
  }, text);
  return frames;
}

test('a periodic stream is measured to the nanosecond', async () => {
  const { sent, received, latency, delivery, gap, bitsPerSecond } = await stream('size: 101, period: 1ms');
  assert.equal([sent, received, bitsPerSecond], [100, 100, 1e6]);
  assert.equal(latency, { count: 100, min: 30, mean: 30, max: 30, jitter: 0 });
  assert.equal([delivery.max, gap.min, gap.max], [30 + 113 * 80, 1e6, 1e6]);
});

test('rates, saturation, bursts, counts and duty cycles send what they say', async () => {
  assert.is((await stream('size: 101, rate: 20Mbit/s')).sent, 2000);
  assert.is((await stream('size: 101, saturate: true')).sent, 10_000);
  const burst = await stream('size: 101, period: 10ms, burst: 7');
  assert.equal([burst.sent, burst.gap.min], [70, 10_000]);
  assert.is((await stream('period: 1ms, count: 3')).sent, 3);
  assert.is((await stream('period: 1ms, offset: [1us, 999us], start: 590ms, stop: 595ms')).sent, 10);
  assert.is((await stream('period: 1ms, for: 3ms, every: 25ms')).sent, 12);
  assert.is((await stream('size: 101, saturate: true, for: 1ms, every: 50ms')).sent, 200);
  assert.is((await stream('size: 101, period: 1us')).sent > 9000, true);
});

test("a host's saturating traffic never delays its periodic frames", async () => {
  const result = await run(`${PAIR}streams:
  s: { from: a, to: b, period: 1ms, offset: 333us }
  t: { from: a, to: b, size: { min: 60, max: 1514 }, saturate: true }
expect:
  - { stream: s, loss: 0, slot: { offset: 333us, within: 0 } }
  - { stream: t, rate: { min: 90Mbit/s } }`);
  assert.ok(result.passed, formatResult(result));
});

test("periodic frames follow a drifting host's clock, through changes of rate and steps", async () => {
  const frames = await capture(`${THROUGH.replace('a: ,', 'a: { ppm: 100 },')}
streams: { s: { from: a, to: b, period: 20ms, offset: 10ms } }
faults: [{ at: 540ms, drift: { host: a, ppm: 0 } }, { at: 560ms, step: { host: a, by: -1ms } }]`);
  const lead = 54_000;
  const expected = [510e6 / 1.0001, 530e6 / 1.0001, 550e6 - lead, 571e6 - lead, 591e6 - lead];
  assert.is(frames.length, expected.length);
  for (const [i, { startNs }] of frames.entries()) assert.ok(Math.abs(startNs - expected[i]) <= 1, `${startNs}`);
});

test("periodic frames follow a board's clock, past 2^53", async () => {
  const text = `${THROUGH}streams: { s: { from: a, to: b, period: 50ms, clock: x } }`;
  const frames = await capture(text, ({ probes, clock }) => {
    probes.readClock = () => 1_700_000_000_000_000_000n + BigInt(clock.now) - 1234n;
  });
  assert.equal(
    frames.map(({ startNs }) => startNs),
    [500_001_234, 550_001_234],
  );
});

test('integration frames have the published layout, and carry their wait in the transparent clock', async () => {
  const master = 'a: { sync-master: { cycle: 100ms, offset: 1us, domain: 3, priority: 9 } },';
  const frames = await capture(
    `${THROUGH.replace('a: ,', master)}streams: { s: { from: a, to: b, size: 476, period: 1s, offset: 500ms } }`,
  );
  const hex = ({ bytes }) => Buffer.from(bytes.subarray(0, 42)).toString('hex');
  const head = '030405060fcb 020000010001 891d';
  assert.is(frames[0].startNs, 100_001_000);
  assert.is(
    hex(frames[0]),
    `${head} 00000001 00000001 00000000 09 03 02 0000000000 0000000000000000`.replaceAll(' ', ''),
  );
  // The stream's frame holds the wire for 4 us, so this one waits 3,000 ns.
  assert.is(
    hex(frames[5]),
    `${head} 00000005 00000001 00000000 09 03 02 0000000000 000000000bb80000`.replaceAll(' ', ''),
  );
});

test('tshark reads the integration frames and the pings as they are meant', async () => {
  const ping =
    'streams: { s: { from: a, ping: 192.0.2.2, destination: 2:0:0:0:0:1, period: 1s, start: 0, offset: 150ms } }';
  const frames = await capture(
    THROUGH.replace('a: ,', 'a: { sync-master: { cycle: 100ms, domain: 3, priority: 9 } },') + ping,
  );
  const dump = frames
    .slice(0, 2)
    .map(({ bytes }) => `0 ${Buffer.from(bytes).toString('hex').replace(/../g, '$& ')}\n`)
    .join('');
  const path = scratchFile('frames.pcap');
  execFileSync('text2pcap', ['-q', '-', path], { input: dump, stdio: 'pipe' });
  const fields = [
    'tte_pcf.ic',
    'tte_pcf.sp',
    'tte_pcf.sd',
    'tte_pcf.type',
    'icmp.checksum.status',
    'ip.checksum.status',
  ];
  const options = [
    '-r',
    path,
    '-o',
    'ip.check_checksum:TRUE',
    '-T',
    'fields',
    ...fields.flatMap((field) => ['-e', field]),
  ];
  const rows = execFileSync('tshark', options, { encoding: 'utf8', stdio: 'pipe' }).trim().split('\n');
  assert.equal(
    rows.map((row) => row.trim().split('\t').map(Number)),
    [
      [1, 1],
      [2, 9, 3, 2],
    ],
  );
});

test('a stream has the header that it asks for', async () => {
  const settings = 'destination: 03-00-00-00-00-0A, vlan: 0x123, priority: 5, ethertype: 0x22f0, size: [60, 70]';
  const frames = await capture(`${THROUGH}streams: { s: { from: a, to: b, period: 40ms, start: 480ms, ${settings} } }`);
  assert.is(Buffer.from(frames[0].bytes.subarray(0, 18)).toString('hex'), '03000000000a0200000100018100a12322f0');
  assert.equal(
    frames.map(({ bytes }) => bytes.length),
    [60, 70, 60],
  );
});

test('each fault costs the frames that it should', async () => {
  const lost = async (faults, settings = '') =>
    (await stream(`period: 1ms, start: 200ms, ${settings}`, `faults: [${faults}]`)).lost;
  // A link takes 100 ms to come back.
  assert.is(await lost('{ at: 299.5ms, for: 10ms, unplug: b }'), 110);
  assert.is(await lost('{ at: 299.5ms, for: 50ms, unplug: b }, { at: 310ms, for: 1ms, unplug: a }'), 150);
  assert.is(await lost('{ at: 299.5ms, for: 5ms, every: 100ms, corrupt: { link: a } }'), 15);
  const some = await lost('{ at: 0, lose: { link: a, chance: 25% } }');
  assert.ok(some > 70 && some < 130);
  assert.is(await lost('{ at: 0, lose: { link: a, chance: 25% } }'), some);
  const silenced = await stream('period: 1ms', 'faults: [{ at: 510ms, for: 20ms, silence: a }]');
  assert.equal([silenced.sent, silenced.lost], [80, 0]);
  const slowed = await stream('period: 1ms', 'faults: [{ at: 300ms, speed: { link: a, to: 10M } }]');
  assert.is(slowed.delivery.min, 30 + 76 * 800);
});

test('a link has its own speed again after overlapping faults', async () => {
  const slow = (at, to) => `{ at: ${at}, for: 20ms, speed: { link: a, to: ${to} } }`;
  const after = await stream('period: 1ms', `faults: [${slow('200ms', '10M')}, ${slow('210ms', '100M')}]`);
  assert.equal(after.delivery, (await stream('period: 1ms')).delivery);
});

test('a damaged frame is lost, and a copy does not hide a loss', async () => {
  const { streams } = await runWith(({ ports }) => {
    let n = 0;
    ports[0].onFrame = ({ bytes }) => {
      const kind = n++ % 4;
      ports[1].send(kind === 0 ? bytes.with(-1, 0xee) : kind === 1 ? bytes.slice(0, -1) : bytes);
      if (kind === 2) ports[1].send(bytes);
    };
  }, THROUGH + TICK);
  assert.equal([streams[0].lost, streams[0].duplicates], [50, 25]);
});

test('a miss says which expectation, where, and by how much; measuring nothing is a miss', async () => {
  const result = await run(`${PAIR}${TICK}faults: [{ at: 550ms, lose: { link: a } }]
expect:
  - stream: s
    latency: { near: 40ns, within: 10% }
    delivery: 6us
    loss: 10%
  - { stream: s, until: 550ms, loss: 0, received: 50, gap: { min: 1ms }, rate: { near: 704kbit/s, within: 1% } }
  - { stream: s, from: 550ms, jitter: 1s, slot: { offset: 0, within: 1s } }
  - { stream: s, until: 400ms, loss: 0, received: 0 }`);
  assert.equal(verdicts(result), [
    'FAILED 30 ns, expected 36 ns to 44 ns: 6 ns under',
    'FAILED 6.11 us, expected at most 6 us: 110 ns over',
    'FAILED 50%, expected at most 10%: 40% over',
    'ok 1 ms, expected at least 1 ms',
    'ok 704 kbit/s, expected 696.96 kbit/s to 711.04 kbit/s',
    'ok 50, expected 50',
    'ok 0, expected at most 0',
    'FAILED nothing was measured; expected at most 1 s',
    'FAILED nothing was measured; expected -1 s to 1 s',
    'FAILED nothing was measured; expected 0',
    'FAILED nothing was measured; expected at most 0',
  ]);
  assert.not.ok(result.passed);
  assert.match(formatResult(result), /^FAILED {2}\/s.yaml:10 {2}stream s to b: delivery: 6.11 us/m);
  assert.match(formatResult(result), /^s +a +b +100 +50 +50 +30 ns +30 ns +30 ns +0 ns +352 kbit\/s$/m);
});

/** Drops each tenth frame, and has a clock that is 7 ms and 100 ns behind, and gains 1 ns a millisecond. */
function probed({ ports, probes, clock, console }) {
  let frames = 0;
  probes.dropReasons.add('queue-full').add('bad-fcs');
  probes.gauges.set('frames', () => frames);
  probes.readClock = () => BigInt(clock.now - 7_000_100 + Math.floor(clock.now / 1e6) - 500);
  ports[0].onFrame = ({ bytes }) => {
    if (++frames % 10 === 0) return probes.onDrop?.(1, 'queue-full', bytes);
    probes.onQueueDepth?.(1, 0, frames % 10);
    probes.onForward?.(1, 0, bytes, 500);
    ports[1].send(bytes);
  };
  clock.at(1e6, () => probes.onGates?.(1, 0x80));
  console.onInput = () => console.emit(console.take() ^ 0x20);
}

const PROBED = `version: 1
duration: 600ms
hosts: { a: , b: , m: { sync-master: { cycle: 7ms } } }
boards: { x: { app: none, input: [{ at: 1ms, line: hi }] } }
links: [{ between: [a, x.0] }, { between: [x.1, b] }, { between: [m, x.2] }]

${TICK}`;

test("a board's drops, queues, gauges, clock and console are judged", async () => {
  const result = await runWith(
    probed,
    `${PROBED}expect:
  - { stream: s, residence: 499ns }
  - { board: x, from: 500ms, until: 541ms, sync: { to: m, offset: 80ns, jitter: 39ns, error: 100ns } }
  - { board: x, from: 550ms, drops: { queue-full: 5, bad-fcs: 0, any: { min: 6 } }, gauges: { frames: 50 } }
  - { board: x, port: 0, drops: { any: 0 }, queue-depth: 9 }
  - { board: x, queue-depth: 9, gauges: { frames: 100 }, prints: [HI, HO], never-prints: H, violations: 0, exit: 0 }`,
  );
  assert.equal(verdicts(result), [
    'FAILED 500 ns, expected at most 499 ns: 1 ns over',
    'ok 80 ns, expected at most 80 ns',
    'FAILED 40 ns, expected at most 39 ns: 1 ns over',
    'ok 100 ns, expected at most 100 ns',
    'ok 5, expected 5',
    'ok 0, expected 0',
    'FAILED 5, expected at least 6: 1 under',
    'ok 50, expected 50',
    'ok 0, expected 0',
    'FAILED nothing was measured; expected at most 9',
    'ok 9, expected at most 9',
    'ok 100, expected 100',
    'ok "HI" was printed at 1.1 ms',
    'FAILED "HO" was not printed',
    'FAILED "H" was printed at 1 ms',
    'ok 0, expected 0',
    'FAILED it did not return from main; expected 0',
  ]);
});

test('the record is bounded, and keeps the worst sync error of the whole run', async () => {
  const text = `${PROBED}expect: [{ board: x, sync: { to: m, error: 1s } }]`;
  const { record } = await runWith(probed, text, { record: { limit: 8 } });
  const hop = record.hops.find(({ from, stream }) => from === 'x.1' && stream === 's');
  assert.equal([hop.to, hop.entries.length, hop.fullAtNs], ['b', 8, 508_000_608]);
  assert.equal(hop.entries[0], { sequence: 1, startNs: 500_000_608, endNs: 500_001_216 });
  assert.equal(record.gates[0].entries, [{ timeNs: 500e6, open: 0x80 }]);
  assert.equal(
    [record.drops[0].at, record.drops[0].entries[0].sequence, record.queues[0].entries.length],
    ['x.1', 10, 8],
  );
  const { entries } = record.sync[0];
  assert.ok(entries.length <= 8 && entries.at(-1).timeNs > 500e6);
  assert.equal(entries[0], { timeNs: 0, errorNs: -600 });
});

test('a trap ends the run and fails it, as does a status that nobody expected', async () => {
  const ending = (outcome, rest = '') =>
    runWith(({ clock }, _, runner) => clock.at(5e6, () => Object.assign(runner, { outcome })), THROUGH + rest);
  const trapped = await ending({ kind: 'trapped', file: 'app.ts', line: 7, cause: 'division by zero' });
  assert.equal([trapped.passed, trapped.boardNs, trapped.checks[0].place], [false, 10e6, '/s.yaml:4']);
  assert.match(trapped.checks[0].detail, 'app.ts:7: division by zero');
  assert.not.ok((await ending({ kind: 'halted', status: 3 })).passed);
  assert.ok((await ending({ kind: 'halted', status: 3 }, 'expect: [{ board: x, exit: 3 }]')).passed);
});

function chain(hops, more) {
  const ends = ['a', ...hops.flatMap((_, n) => [`x${n}.0`, `x${n}.1`]), 'b'];
  return {
    version: 1,
    duration: '101ms',
    drain: '2ms',
    boards: Object.fromEntries(hops.map((_, n) => [`x${n}`, { app: 'none' }])),
    hosts: { a: {}, b: {} },
    links: [...hops, { cableNs: 0 }].map(({ cableNs }, n) => ({
      between: ends.slice(2 * n, 2 * n + 2),
      delay: `${cableNs}ns`,
    })),
    ...more,
  };
}

test('however boards sleep or run, every frame crosses a chain of them at its exact time', async () => {
  const hop = fc.record({ cableNs: fc.nat(300), delayNs: fc.nat(3000), isBusy: fc.boolean() });
  const property = fc.asyncProperty(
    fc.array(hop, { minLength: 2, maxLength: 6 }),
    fc.integer({ min: 60, max: 200 }),
    async (hops, size) => {
      const flow = (from, to, period) => ({ from, to, size, period, start: '100.001ms' });
      const streams = { there: flow('a', 'b', '7777ns'), back: flow('b', 'a', '2001ns') };
      const result = await runWith(
        (machine, name, runner) => {
          const { delayNs, isBusy } = hops[name.slice(1)];
          repeat(machine, delayNs);
          runner.isAsleep = !isBusy;
        },
        chain(hops, { streams }),
      );
      const expected = hops.reduce((sum, { cableNs, delayNs }) => sum + cableNs + delayNs + 8 * (size + 12), 0);
      for (const { lost, latency } of result.streams)
        assert.equal([lost, latency.min, latency.max], [0, expected, expected]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('the slices that a board runs in do not grow with the network, and a sleeping board has almost none', async () => {
  const slices = async (count, isAsleep) => {
    const hops = new Array(count).fill({ cableNs: 0 });
    const { boards } = await runWith((_machine, _name, runner) => Object.assign(runner, { isAsleep }), chain(hops));
    return Math.max(...boards.map(({ instructions }) => instructions));
  };
  assert.ok((await slices(80, false)) <= 3e6 / 576 + 30);
  assert.ok((await slices(80, true)) <= 13);
});

test('a link that one board restarts drops for its neighbour too, and comes back for both at once', async () => {
  const events = [];
  await runWith(
    ({ ports, clock }, name) => {
      ports[name === 'x0' ? 1 : 0].onLink((link) => events.push(`${clock.now / 1e6} ${name} ${link ? 'up' : 'down'}`));
      if (name === 'x1') clock.at(123e6, () => ports[0].setOffer({ modes: ALL_MODES, negotiates: true }));
    },
    chain([{ cableNs: 0 }, { cableNs: 0 }], { duration: '300ms' }),
  );
  assert.equal(events, ['100 x0 up', '100 x1 up', '123 x1 down', '123.1 x0 down', '223 x0 up', '223 x1 up']);
});

test('a mistake is refused before the run, with its line and a suggestion', async () => {
  const withStream = (settings) => `${THROUGH}streams: { s: { from: a, to: b, ${settings} } }`;
  for (const [text, pattern] of [
    [PAIR.replace('1', '2'), /s.yaml:1 .*version 1, not 2/],
    [PAIR.replace('duration', 'durration'), /:2 .*\n.*Did you mean "duration"/],
    [PAIR.replace('duration: 600ms', ''), /"duration" is missing/],
    [PAIR.replace('600ms', '600'), /:2 .*not a duration/],
    [PAIR.replace('100Mbit/s', '100MB/s'), /:4 .*not a bit rate/],
    [PAIR.replace('[a, b]', '[a, a]'), /:4 .*cable in it already/],
    [PAIR.replace('[a, b]', '[a]'), /:4 .*"between" needs/],
    [PAIR.replace('b: }', 'b: , c: }'), /:3 .*No link has host "c"/],
    [PAIR.replace('b: }', 'b: , c.1: }'), /:3 .*"c.1" is not a name/],
    [THROUGH.replace('x.1', 'x.4'), /:5 .*no port 4: its last is 3/],
    [THROUGH.replace('x.1', 'X.1'), /:5 .*\n.*Did you mean "x"/],
    [withStream('size: 64'), /:6 .*exactly one of "period"/],
    [withStream('period: 1ms, size: 59'), /:6 .*from 60 to 9018/],
    [withStream('period: 1ms, offset: 1ms'), /:6 .*below the period/],
    [withStream('period: 1ms, start: 1s'), /:6 .*start at 1 s and stop at 600 ms/],
    [withStream('rate: 1M, clock: a'), /:6 .*"clock" needs "period"/],
    [`${PROBED}expect:\n  - stream: s\n    jiter: 1us`, /:10 .*\n.*Did you mean "jitter"/],
    [`${PROBED}expect: [{ stream: t, loss: 0 }]`, /:8 .*no stream "t"/],
    [`${PROBED}expect: [{ stream: s }]`, /:8 .*asks for nothing/],
    [`${PROBED}expect: [{ stream: s, latency: { near: 1us } }]`, /:8 .*"near" and "within"/],
    [`${PROBED}expect: [{ stream: s, until: 1s, loss: 0 }]`, /:8 .*after the end/],
    [`${PROBED}expect: [{ board: x, drops: { queue-ful: 0 } }]`, /:8 .*\n.*Did you mean "queue-full"/],
    [`${PROBED}expect: [{ board: x, gauges: { frame: 0 } }]`, /:8 .*\n.*Did you mean "frames"/],
    [`${PROBED}faults: [{ at: 1ms, unplug: x.3 }]`, /:8 .*no link at "x.3"/],
    [`${PROBED}faults: [{ at: 1ms }]`, /:8 .*exactly one of unplug/],
    [`${PROBED}faults: [{ at: 1s, silence: a }]`, /:8 .*after the end/],
  ]) {
    const error = await runWith(probed, text).then(
      () => null,
      (thrown) => thrown,
    );
    assert.instance(error, InputError, `${pattern}: ${error?.stack}`);
    assert.ok(pattern.test(error.message), `${pattern} does not match: ${error.message}`);
  }
});

test.run();
