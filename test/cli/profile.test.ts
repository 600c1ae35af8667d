import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { tsfw } from '../support/cli.ts';
import { SCRATCH, scratchFile } from '../support/scratch.ts';

const APP = `import { micros } from 'tsfw/hal';
class Mixer {
  state = 1;
  stir(rounds: number): void {
    for (let i = 0; i < rounds; i++) this.state = Math.imul(this.state, 69069) ^ i;
  }
}
const mixer = new Mixer();
export function main(): void {
  mixer.stir(50_000 + (micros() & 1));
  console.log(mixer.state);
  for (;;);
}`;

const C = `static volatile int sink;
static inline __attribute__((always_inline)) void spin(void) {
  for (int i = 0; i < 10000; i++) sink = i;
}
int main(void) {
  spin();
  return 0;
}`;

/** `[amount, name, place]` of each row of a table, the total last. */
function rowsOf(text) {
  const rows = [...text.matchAll(/^ *([\d,]+) +[\d.]+% {2}(.+?)(?: {2,}(\S+))?$/gm)];
  return rows.map(([, amount, name, place]) => [Number(amount.replaceAll(',', '')), name, place]);
}

function profile(args) {
  const { stderr, status } = tsfw(`run ${args} --profile --stats stats.json`, { input: '' });
  assert.is(status, 0, stderr);
  const stats = JSON.parse(readFileSync(join(SCRATCH, 'stats.json'), 'utf8'));
  const rows = rowsOf(stderr);
  assert.is(rows.pop()[0], stats.instructions);
  return { rows, stats };
}

test('a build gives bytes by module, and its profile counts every instruction for the function that holds it', () => {
  scratchFile('mixer.ts', APP);
  const modules = rowsOf(tsfw('build mixer.ts -o mixer.elf').stderr);
  const { rows, stats } = profile('mixer.elf --for 20ms');
  assert.is(modules.pop()[0], stats.textBytes);
  assert.ok(modules.some(([bytes, name]) => name === 'mixer.ts' && bytes > 20 && bytes < 400));
  // The branch to itself is skipped, and still counted. GCC has inlined the method.
  assert.equal(rows[0].slice(1), ['main', 'mixer.ts:9']);
  assert.equal(rows[1].slice(1), ['Mixer.stir', 'mixer.ts:4']);
  assert.ok(rows[1][0] >= 3 * 50_000);
});

test("C's inlined functions are told apart too", () => {
  scratchFile('spin.c', C);
  assert.equal(profile('spin.c --cpu microblaze').rows[0].slice(1), ['spin', 'spin.c:2']);
});

test('source has no profile', () => {
  const { status, stderr } = tsfw('run hello --source --profile');
  assert.is(status, 2);
  assert.match(stderr, 'Leave out --source.');
});

test.run();
