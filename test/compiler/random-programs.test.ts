import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Coverage } from '../../compiler/coverage.ts';
import { asColdCode } from '../../compiler/program/warm-up.ts';
import { IDIOMS } from '../../scripts/fuzz/idioms.ts';
import { kindOf, randomPrograms } from '../../scripts/fuzz/programs.ts';
import { compare, TO_COVER } from '../../scripts/fuzz/run.ts';

const SEEDS = Array.from({ length: 10_000 }, (_, i) => i + 1);
const first = (count, kind) => SEEDS.filter((seed) => kindOf(seed) === kind).slice(0, count);
const [large, small, tasks] = [first(IDIOMS.length, 'large'), first(16, 'small'), first(12, 'tasks')];

const IMAGES = [
  [{ cpu: 'ppc405', release: false, optimise: true }, [...large.slice(0, 5), ...small.slice(8), ...tasks.slice(9)]],
  [{ cpu: 'rv32', release: true, optimise: true }, [...large.slice(5, 11), ...small.slice(0, 8)]],
  [
    { cpu: 'microblaze', release: true, optimise: false },
    [...tasks.slice(0, 9), ...first(3, 'interrupted'), ...first(2, 'large tasks')],
  ],
  [{ cpu: 'microblazeel', release: false, optimise: false }, large.slice(11)],
  [{ cpu: 'arcv2', release: false, optimise: false }, [...first(10, 'floats'), ...first(2, 'large floats')]],
];
const coverage = new Coverage();

for (const [build, seeds] of IMAGES) {
  test(`random programs print the same under Node and on ${build.cpu}`, async () => {
    assert.equal(await asColdCode(async () => compare(await randomPrograms(seeds), build, coverage)), []);
  });
}

test('a program fails if it differs, traps or is refused, and the others are still compared', async () => {
  const bodies = ['show(1);', 'show(new Uint8Array(1)[zero + 1]);', 'show(Math.random());', 'show(2);', 'show(1);'];
  const programs = bodies.map((body, seed) => ({ seed, text: `function run_${seed}() { ${body} }`, expected: '1\n' }));
  const failures = await compare(programs, { cpu: 'rv32', release: false, optimise: false });
  assert.equal(
    failures.map(({ seed, detail }) => `${seed} ${/^[\w ]+/.exec(detail)}`),
    ['2 refused', '1 the image stopped', '3 line 1'],
  );
});

test('they reach every accepted construct, every built-in and every pass', () => {
  assert.equal(
    TO_COVER.filter((name) => !coverage.has(name)),
    [],
  );
});

test.run();
