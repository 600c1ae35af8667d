import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { arithmeticCases } from './arithmetic-cases.ts';
import { MACHINES, runInQemu } from './qemu.ts';

const PASSED = 10000;
const program = (name) => fileURLToPath(new URL(`programs/${name}.c`, import.meta.url));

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
    const fault = board.cpu.startsWith('microblaze') ? 'brki r16, 0x18' : '.long 0';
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
