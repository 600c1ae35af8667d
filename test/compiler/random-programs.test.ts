import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Coverage } from '../../compiler/coverage.ts';
import { asColdCode } from '../../compiler/program/warm-up.ts';
import { IDIOMS } from '../../scripts/fuzz/idioms.ts';
import { LARGE_EVERY, randomPrograms } from '../../scripts/fuzz/programs.ts';
import { compare, TO_COVER } from '../../scripts/fuzz/run.ts';

const BUILDS = [
  { cpu: 'ppc405', release: false, optimise: true },
  { cpu: 'rv32', release: true, optimise: true },
  { cpu: 'microblaze', release: true, optimise: false },
  { cpu: 'arcv2', release: false, optimise: false },
  { cpu: 'microblazeel', release: false, optimise: false },
];
/** A large program for each idiom, and the five small ones that follow it. */
const groups = IDIOMS.map((_, i) => Array.from({ length: 6 }, (_, j) => (i + 1) * LARGE_EVERY + j));
const coverage = new Coverage();

for (const [turn, build] of BUILDS.entries()) {
  test(`random programs print the same under Node and on ${build.cpu}`, async () => {
    const programs = await randomPrograms(groups.filter((_, i) => i % BUILDS.length === turn).flat());
    assert.equal(await asColdCode(() => compare(programs, build, coverage)), []);
  });
}

test('they reach every accepted construct, every built-in and every pass', () => {
  assert.equal(
    TO_COVER.filter((name) => !coverage.has(name)),
    [],
  );
});

test.run();
