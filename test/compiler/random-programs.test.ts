import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { targetNames } from '../../compiler/targets/target.ts';
import { compareBatch } from '../../scripts/fuzz/run.ts';

const BATCH = 100;

for (let batch = 0; batch < 3; batch++) {
  const seeds = Array.from({ length: BATCH }, (_, i) => 1 + batch * BATCH + i);
  const release = batch % 2 === 1;
  test(`random programs ${seeds[0]} to ${seeds.at(-1)} print the same under Node and on every CPU`, async () => {
    assert.equal(await compareBatch(seeds, targetNames(), release), []);
  });
}

test.run();
