import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { checkCdc } from '../../cli/check-cdc.ts';
import { proveByInduction, search } from '../../rtl/cdc/abc.ts';
import { checkerOf } from '../../rtl/cdc/check.ts';
import { buildModel } from '../../rtl/cdc/model.ts';
import { tsfw } from '../support/cli.ts';
import { rejects } from '../support/refusal.ts';

const LIMIT_SECONDS = 120;
const model = await buildModel({ depth: 8, ratio: 4 }, false);

test('the Gray-coded FIFO has all seven properties', () => {
  const { status, stdout } = tsfw('check-cdc --depth 8');
  assert.match(stdout, /^Depth +Flag safety +Flag liveness +Gray code\n8( +holds [\d.]+ s){3}\n$/);
  assert.is(status, 0);
});

test('a wrong full flag is shown as a waveform that fills the FIFO', () => {
  const { status, stdout } = tsfw('check-cdc --flaw wrong-full');
  assert.match(stdout, /\n8 +fails [\d.]+ s\n\nBroken in step 8: full is up whenever the FIFO is full\./);
  assert.match(stdout, /\nwptr +\|0000 \|0001 \|0011 \|0010 \|0110 \|0111 \|0101 \|0100 \|1100\n/);
  assert.match(stdout, /\nfull +_{54}\nentries .*\|7 +\|8\n/);
  assert.is(status, 1);
});

test('binary pointers change several bits at once, and are torn on the way', async () => {
  const check = await checkerOf({ depth: 8, ratio: 2, flaw: 'binary-pointers' }, 'invariant', LIMIT_SECONDS);
  assert.equal(
    (await check('gray')).trace.map(({ wptr }) => wptr),
    [0, 1, 2],
  );
  const { trace } = await check('safety');
  const { empty, full } = trace.at(-1);
  assert.equal([empty, full], [1, 1]);
  const isTorn = (name) =>
    trace.some((step, i) => step[name] < trace[i - 1]?.[name] || step[name] > step[name.slice(0, 4)]);
  assert.ok(isTorn('wptr_sampled') || isTorn('rptr_sampled'));
  assert.is((await check('liveness')).trace.at(-1).bad_empty_stays, 1);
});

test('a clock four times as fast fills eight entries before the reader knows of any', async () => {
  assert.is((await proveByInduction(model, 'safety_strengthened')).result, 'undecided');
  const { empty, full } = (await search(model, 'safety', LIMIT_SECONDS)).trace.at(-1);
  assert.equal([empty, full], [1, 1]);
});

test('each of the five outcomes occurs, and samples the old or the new value as the paper defines', () => {
  // The step's clock, four controls, and a choice for each bit of two pointers.
  const inputs = fc.sample(fc.stringMatching(/^[01]{13}$/), { seed: 1, numRuns: 600 });
  const trace = model.simulate(inputs);
  const seen = new Set();
  for (let i = 1; i < trace.length - 1; i++) {
    const [before, now, after] = trace.slice(i - 1, i + 2);
    const outcome = now.wptr_outcome;
    if (outcome === 0) continue;
    seen.add(outcome);
    assert.is(after.wptr_sampled, [now.wptr, before.wptr, after.wptr, now.wptr, now.wptr][outcome - 1]);
    if (outcome <= 2) assert.ok(now.rclk && before.wptr !== now.wptr);
    else if (outcome <= 4) assert.ok(before.rclk && after.wptr !== now.wptr);
  }
  assert.equal([...seen].sort(), [1, 2, 3, 4, 5]);
});

test('visiting every state agrees with the proof, with and without the reductions', async () => {
  for (const method of ['plain', 'reduced']) {
    const check = await checkerOf({ depth: 2, ratio: 1 }, method, LIMIT_SECONDS);
    assert.equal(
      (await Promise.all(['safety', 'liveness', 'gray'].map(check))).map(({ result }) => result),
      ['fails', 'holds', 'holds'],
    );
  }
  const checkFlawed = await checkerOf({ depth: 4, ratio: 1, flaw: 'binary-pointers' }, 'reduced', LIMIT_SECONDS);
  const { trace } = await checkFlawed('gray');
  assert.equal(
    trace.map(({ wptr }) => wptr),
    [0, 1, 2],
  );
});

test('bad arguments and a missing tool are refused', async () => {
  const bad = tsfw('check-cdc --depth 8,12');
  assert.equal([bad.status, bad.stdout], [2, '']);
  assert.match(bad.stderr, /'8,12' is invalid\. A depth is a power of two/);
  await rejects(checkCdc({ depth: [8], limit: 'soon' }), /--limit +"soon" is not a duration/);
  await rejects(checkCdc({ depth: [8], limit: '0' }), /above zero/);

  const { PATH } = process.env;
  process.env.PATH = '';
  try {
    await rejects(buildModel({ depth: 8, ratio: 2 }, true), /needs `yosys`.\n.*tsfw setup aids/);
  } finally {
    process.env.PATH = PATH;
  }
});

test.run();
