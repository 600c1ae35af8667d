import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { targetNames } from '../../compiler/targets/target.ts';
import { programNames, runProgram } from '../../scripts/torture-suite.ts';

const ONE_IN = 40;

// Each CPU gets another sample. `npm run torture` runs them all.
for (const [first, cpu] of targetNames().entries()) {
  test(`${cpu} passes a sample of GCC's torture programs`, async () => {
    const sample = programNames().filter((_, index) => index % ONE_IN === first);
    const results = [];
    for (const name of sample) results.push({ name, ...(await runProgram(name, cpu)) });
    assert.equal(
      results.filter(({ verdict }) => verdict === 'failed'),
      [],
    );
    assert.ok(results.filter(({ verdict }) => verdict === 'passed').length > sample.length / 2);
  });
}

test.run();
