import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { readElf } from '../../support/elf/index.ts';
import { arithmeticCases } from '../image/arithmetic-cases.ts';
import { MACHINES, runInQemu } from '../image/qemu.ts';

const PASSED = 10000;
const MACHINE = 'petalogix-s3adsp1800';
const NOTHING = {
  barrelShifter: false,
  multiplier: 0,
  divider: false,
  patternCompare: false,
  reorder: false,
  msrInstructions: false,
  sleep: false,
};
const boardOf = (microblaze) => ({ ...MACHINES[MACHINE].board, microblaze });

async function emulate(microblaze, elf) {
  return (await ImageRunner.create(boardOf(microblaze), elf)).run(60e9);
}

test('without the optional units, arithmetic agrees with BigInt in the emulator and in QEMU', async () => {
  const sources = [fileURLToPath(new URL('../image/programs/helpers.c', import.meta.url))];
  const image = await linkC({ board: boardOf(NOTHING), sources, text: arithmeticCases() });
  assert.equal(await emulate(NOTHING, readElf(image.elf)), { kind: 'halted', status: PASSED });
  assert.is(await runInQemu(MACHINE, image), PASSED);
});

test('without a divider, quotients and remainders of 32 bits are right at the edges', async () => {
  const edges = [1, -1, 2, 7, -7, 0x10000, 0x7fffffff, -0x80000000, -0x7fffffff];
  const rows = [0, ...edges].flatMap((a) =>
    edges.map(
      (b) => `{${[a, b, a / b, a % b, (a >>> 0) / (b >>> 0), (a >>> 0) % (b >>> 0)].map((n) => `${n >>> 0}u`)}}`,
    ),
  );
  const text = `volatile unsigned rows[][6] = {${rows}};
    int main(void) {
      for (int i = 0; i < ${rows.length}; i++) {
        volatile unsigned *r = rows[i];
        if ((int)r[0] / (int)r[1] != r[2] || (int)r[0] % (int)r[1] != r[3]) return i;
        if (r[0] / r[1] != r[4] || r[0] % r[1] != r[5]) return i;
      }
      return ${PASSED};
    }`;
  const { elf } = await linkC({ board: boardOf(NOTHING), text });
  assert.equal(await emulate(NOTHING, readElf(elf)), { kind: 'halted', status: PASSED });
});

test('an instruction crashes exactly the cores that lack it', async () => {
  const cases = [
    ['mul r3, r4, r5', { multiplier: 0 }, 'a multiplication'],
    ['muli r3, r4, 100000', { multiplier: 0 }, 'a multiplication'],
    ['mulh r3, r4, r5', { multiplier: 32 }, 'the high half'],
    ['mulhsu r3, r4, r5', { multiplier: 32 }, 'the high half'],
    ['bsll r3, r4, r5', { barrelShifter: false }, 'a barrel shift'],
    ['brid 8; bsrai r3, r4, 5', { barrelShifter: false }, 'a barrel shift'],
    ['idivu r3, r4, r5', { divider: false }, 'a division'],
    ['pcmpne r3, r4, r5', { patternCompare: false }, 'a pattern compare'],
    ['clz r3, r4', { version: 8 }, '`clz`'],
    ['swaph r3, r4', { version: 8.2 }, 'a reorder instruction'],
    ['lwr r3, r0, r0', { reorder: false }, 'a reorder instruction'],
    ['msrclr r3, 0', { msrInstructions: false }, '`msrset` or `msrclr`'],
    ['mbar 1', { version: 7.1 }, '`mbar`'],
  ];
  const code = cases.map(([assembly], index) => `case${index}: ${assembly}; or r0, r5, r5; bri 0;`).join(' ');
  const text = `int main(void) { __asm__ volatile("${code} asleep: mbar 16"); }`;
  const elf = readElf((await linkC({ board: boardOf(NOTHING), text })).elf);
  const from = (label, options) => emulate(options, { ...elf, entry: elf.addressOf(label) });

  for (const [index, [assembly, options, what]] of cases.entries()) {
    assert.is((await from(`case${index}`, {})).kind, 'halted', assembly);
    const { cause = assembly } = await from(`case${index}`, options);
    assert.match(cause, new RegExp(`^${what}.*, which this board's MicroBlaze is built without`));
  }
  assert.is((await from('case0', { multiplier: 32 })).kind, 'halted');
  assert.is((await from('asleep', {})).kind, 'time-up');
  assert.match((await from('asleep', { sleep: false })).cause, '`sleep`');
});

test.run();
