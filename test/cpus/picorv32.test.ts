// Images on PicoRV32's own Verilog, which Debian's source package of nextpnr holds, under Icarus Verilog.

import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { debianSourceFile } from '../../scripts/debian-source.ts';
import { readElf } from '../../support/elf/index.ts';
import { buildFirmware } from '../support/firmware.ts';
import { scratchFile } from '../support/scratch.ts';
import { boardFile, design, uart } from './designs.ts';

const BENCH = fileURLToPath(new URL('programs/picorv32-bench.v', import.meta.url));
const boardOf = (name, rv32) => design(name, 'rv32', { uart: uart() }, { rv32 });

/** `isFull` builds the core with its multiplier, divider and counters. */
function simulate({ elf }, isFull) {
  const ram = Buffer.alloc(0x20000);
  for (const { address, bytes } of readElf(elf).segments) ram.set(bytes, address);
  const words = Array.from({ length: ram.length / 4 }, (_, index) => ram.readUInt32LE(4 * index).toString(16));
  const [image, simulator] = [scratchFile('image.hex', words.join('\n')), scratchFile('bench.vvp')];
  const core = debianSourceFile('nextpnr', 'ice40/benchmark/picorv32.v');
  execFileSync('iverilog', ['-s', 'bench', `-Pbench.FULL=${Number(isFull)}`, '-o', simulator, BENCH, core]);
  return execFileSync('vvp', ['-n', simulator, `+image=${image}`], { encoding: 'utf8' });
}

test('hello runs on the smallest core, with nothing but a UART', async () => {
  const board = boardFile(boardOf('pico', { core: 'picorv32', multiplier: false, counters: false }));
  assert.match(
    simulate(await buildFirmware('hello', { board }), false),
    /^Hello from TypeScript on pico!\nhalted with 0 /,
  );
});

test("a sleep takes its time from the core's cycle counter", async () => {
  const board = boardFile(boardOf('pico-timed', { core: 'picorv32' }), { countsCycles: true });
  const app = "import { sleepMicros } from 'tsfw/hal'; export function main(): void { sleepMicros(400); }";
  const image = await buildFirmware(app, { board });
  const cycles = Number(/^halted with 0 after (\d+)/.exec(simulate(image, true))?.[1]);
  // 400 us at 50 MHz, and start-up.
  assert.ok(cycles > 20_000 && cycles < 24_000, `${cycles} cycles`);
  assert.match(simulate(image, false), /^trapped/);
});

test('an image for a core with CSRs traps at its first instruction', async () => {
  const image = await linkC({ board: boardOf('generic', { compressed: false }), text: 'int main(void) { return 0; }' });
  assert.match(simulate(image, true), /^trapped at 0\n/);
});

test.run();
