import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { targetNames } from '../../compiler/targets/target.ts';
import { tsfw } from '../support/cli.ts';
import { runFirmware, startFirmware } from '../support/firmware.ts';
import { scratchFile } from '../support/scratch.ts';

const PROGRAM = fileURLToPath(new URL('programs/rules.c', import.meta.url));
const LINES = readFileSync(PROGRAM, 'utf8').split('\n');
const CHOICE = 0x57000000;
/** By the number of the bug. */
const RULES = [
  null,
  'missing-cache-flush',
  'missing-barrier',
  'write-while-owned',
  'missing-cache-invalidate',
  'invalidated-write',
  'read-while-owned',
  'stack-overflow',
];

async function runBug(bug, options) {
  const { machine, runner } = await startFirmware(PROGRAM, { board: 'ml605', cached: true, ...options });
  machine.bus.write(CHOICE, 1, bug);
  return { machine, outcome: runner.run(1e9) };
}

for (const cpu of targetNames()) {
  test(`on ${cpu}, each bug in a C driver is caught at its line, and the driver without one is clean`, async () => {
    assert.equal((await runBug(0, { cpu, strict: true })).outcome, { kind: 'halted', status: 0 });
    for (let bug = 1; bug < RULES.length; bug++) {
      const { diagnostic } = (await runBug(bug, { cpu, strict: true })).outcome;
      const line = 1 + LINES.findIndex((text) => new RegExp(`/\\* [\\d ]*${bug}[\\d ]* \\*/`).test(text));
      assert.equal([diagnostic?.rule, diagnostic?.place.split('/').pop()], [RULES[bug], `rules.c:${line}`]);
    }
  });
}

test('without --strict the run goes on, and the bugs do their damage', async () => {
  const statuses = [];
  for (const bug of [2, 4, 5]) statuses.push((await runBug(bug, {})).outcome.status);
  // The engine fetches an empty descriptor; the CPU never sees it complete; the write is gone.
  assert.equal(statuses, [9, 9, 0]);
});

test('an ordinary run checks the stack, and leaves memory alone', async () => {
  const rulesOf = async (bug) => (await runBug(bug, { cached: false })).machine.diagnostics.all.map(({ rule }) => rule);
  assert.equal(await rulesOf(3), []);
  assert.is((await rulesOf(7))[0], 'stack-overflow');
});

test('a strict run of source stops at a broken rule too', async () => {
  const app = `import { write32 } from 'tsfw/hal';\nexport function main(): void {\n  for (;;) write32(0x83c00008, 1);\n}`;
  const { diagnostic } = (await runFirmware(app, { board: 'ml605', source: true, strict: true })).outcome;
  assert.equal([diagnostic.rule, diagnostic.place], ['write-to-read-only', 'app.ts:3']);
});

test('a rule that is broken after main has returned still fails a strict run', () => {
  scratchFile(
    'late.c',
    `#include "tsfw.h"
TSFW_DMA __attribute__((aligned(64))) volatile u32 descriptor[16];
int main(void) {
  descriptor[2] = 0x50001000;
  descriptor[6] = 60; /* Neither SOF nor EOF, which shows once the data has moved. */
  tsfw_barrier();
  tsfw_write32(0x84600008, (u32)descriptor);
  tsfw_write32(0x84600000, 0x10001);
  tsfw_write32(0x84600010, (u32)descriptor);
  return 0;
}`,
  );
  const { status, stderr } = tsfw('run late.c --board ml605 --strict');
  assert.match(stderr, /--strict ends the run: the firmware broke rule misplaced-sof/);
  assert.is(status, 1);
});

test.run();
