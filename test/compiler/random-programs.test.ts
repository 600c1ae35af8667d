import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Coverage } from '../../compiler/coverage.ts';
import { compareBatch, TO_COVER } from '../../scripts/fuzz/run.ts';

const BATCH = 32;
const CPUS = [
  ['ppc405', 'rv32'],
  ['microblaze', 'arcv2'],
  ['ppc405', 'microblazeel'],
];
const coverage = new Coverage();

for (const [batch, cpus] of CPUS.entries()) {
  const seeds = Array.from({ length: BATCH }, (_, i) => 1 + batch * BATCH + i);
  test(`random programs ${seeds[0]} to ${seeds.at(-1)} print the same under Node and on ${cpus}`, async () => {
    assert.equal(await compareBatch(seeds, cpus, batch % 2 === 1, coverage), []);
  });
}

test('they reach every accepted construct, every built-in and every pass', () => {
  assert.equal(
    TO_COVER.filter((name) => !coverage.has(name)),
    [],
  );
});

test.run();
