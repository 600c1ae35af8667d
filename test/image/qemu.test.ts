import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { MACHINES, runInQemu } from './qemu.ts';

const PASSED = 10000;
const program = (name) => fileURLToPath(new URL(`programs/${name}.c`, import.meta.url));

function arithmeticCases() {
  // Long division goes wrong, if at all, on digits near 0, 2^15 and 2^16.
  const digit = fc.oneof(fc.constantFrom(0, 1, 0x7fff, 0x8000, 0xfffe, 0xffff), fc.nat(0xffff));
  const operand = fc
    .tuple(fc.array(digit, { minLength: 4, maxLength: 4 }), fc.constantFrom(0n, 0n, 1n, 15n, 31n, 32n, 32n, 45n, 60n))
    .map(([digits, shift]) => digits.reduce((value, next) => (value << 16n) | BigInt(next), 0n) >> shift);
  const pairs = fc.sample(fc.tuple(operand, operand.filter(Boolean)), { numRuns: 500, seed: 1 });
  const rows = pairs.map(([a, b]) => {
    const [x, y] = [a, b].map((value) => BigInt.asIntN(64, value));
    const swapped = BigInt(`0x${a.toString(16).padStart(16, '0').match(/../g).reverse().join('')}`);
    const wide = [a, b, a / b, a % b, x / y, x % y, a * b, a << (b & 63n), a >> (b & 63n), x >> (b & 63n), swapped];
    const bits = b.toString(2).padStart(64, '0');
    const counts = [bits.indexOf('1'), 63 - bits.lastIndexOf('1'), bits.replaceAll('0', '').length];
    return `{{${wide.map((value) => `${BigInt.asUintN(64, value)}ull`)}}, {${counts}}}`;
  });
  return `const struct { unsigned long long wide[11]; int counts[3]; } cases[] = {${rows}};
          const int case_count = ${rows.length};`;
}

for (const [name, { board }] of Object.entries(MACHINES)) {
  const run = async (options, watch) => runInQemu(name, await linkC({ board, ...options }), watch);

  test(`${name}: variables start as written, after a second reset too`, async () => {
    assert.is(await run({ sources: [program('start-up')] }), PASSED);
  });

  test(`${name}: interrupts keep every register, respect critical sections and end a sleep`, async () => {
    const typeOnceAsleep = (place, send) => place === 'sleep_until_typed_at' && send('x');
    assert.is(await run({ sources: [program('interrupts')] }, typeOnceAsleep), PASSED);
  });

  test(`${name}: an unexpected exception halts with status 132`, async () => {
    const fault = board.cpu === 'ppc405' ? '.long 0' : 'brki r16, 0x18';
    assert.is(await run({ text: `int main(void) { __asm__("${fault}"); }` }), 132);
  });

  if (name === 'bamboo') continue;

  test(`${name}: the run-time helpers agree with BigInt and with byte loops`, async () => {
    assert.is(await run({ sources: [program('helpers')], text: arithmeticCases() }), PASSED);
  });
}

test('MicroBlaze reaches variables on both sides of 32 KiB, where an address starts to need a prefix', async () => {
  const name = 'petalogix-s3adsp1800';
  const text = `volatile char low[20000] = {1}, high[20] = {2};
                int main(void) { return low[0] + high[0]; }`;
  assert.is(await runInQemu(name, await linkC({ board: MACHINES[name].board, text })), 3);
});

test('abort halts with status 134', async () => {
  const image = await linkC({ board: MACHINES.bamboo.board, text: '#include <stdlib.h>\nint main(void) { abort(); }' });
  assert.is(await runInQemu('bamboo', image), 134);
});

test.run();
