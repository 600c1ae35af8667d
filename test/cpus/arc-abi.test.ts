// The worked examples of the ARCv2 System V ABI Supplement, and images that keep to it.

import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { readElf } from '../../support/elf/index.ts';
import { arithmeticCases } from '../image/arithmetic-cases.ts';
import { boardWith, memory } from '../image/qemu.ts';

const PASSED = 10000;
const MOVE_0X12345678 = [0xc3, 0x40, 0x34, 0x12, 0x78, 0x56];
const FLAG_1 = [0x69, 0x20, 0x40, 0x00];
const board = boardWith('arcv2', memory('rom', 0x400, 0x20000, 'code'), memory('ram', 0x80000000, 0x10000, 'data'), {
  ...memory('buffers', 0x90000000, 0x1000, 'dma'),
  cached: true,
});
const program = (path) => fileURLToPath(new URL(`${path}.c`, import.meta.url));

async function run(options) {
  const elf = readElf((await linkC({ board, ...options })).elf);
  const runner = await ImageRunner.create(board, elf);
  assert.is(runner.run(1e9).kind, 'halted', runner.cpu.crash);
  assert.equal(runner.machine.diagnostics.all, []);
  return { elf, status: runner.cpu.exitStatus, bus: runner.machine.bus };
}

test('structures, unions and bitfields are laid out as in Figures 2-16 to 2-26', async () => {
  assert.is((await run({ sources: [program('programs/arc-layouts')] })).status, PASSED);
});

test('a long immediate is middle-endian, and the reset vector is a plain address', async () => {
  const { elf, bus, status } = await run({
    text: '__asm__(".text\\n.globl main\\n.balign 4\\nmain: mov_s r0, 0x12345678\\nj_s [blink]");',
  });
  const code = MOVE_0X12345678.map((_, index) => bus.read(elf.addressOf('main') + index, 1));
  assert.equal([code, status, bus.read(0x400, 4)], [MOVE_0X12345678, 0x12345678, elf.entry]);
});

test('the executable of Figure 4-1 is loaded as in Figure 4-2, and runs', async () => {
  const file = Buffer.alloc(0x2bf00 + 0x4e00 + 0x300, 0xee).fill(0, 0, 0x100);
  const words = (at, ...values) => values.map((value, index) => file.writeUInt32LE(value, at + 4 * index));
  // An ARCv2 executable with two program headers.
  words(0, 0x464c457f, 0x010101, 0, 0, (195 << 16) | 2, 1, 0x10000100, 52, 0, 0, (32 << 16) | 52, (40 << 16) | 2);
  words(52, 1, 0x100, 0x10000100, 0x10000100, 0x2be00, 0x2be00, 5, 0x10000);
  words(84, 1, 0x2bf00, 0x1003bf00, 0x1003bf00, 0x4e00, 0x5e24, 6, 0x10000);
  file.set([...MOVE_0X12345678, ...FLAG_1], 0x100);
  const large = boardWith('arcv2', memory('ram', 0x10000000, 0x50000, 'code', 'data'));
  const runner = await ImageRunner.create(large, readElf(file));
  const edges = [0x100000ff, 0x1002beff, 0x1002bf00, 0x1003beff, 0x1003bf00, 0x10040cff, 0x10040d00, 0x10041d23];
  assert.equal(
    edges.map((address) => runner.machine.bus.read(address, 1)),
    [0, 0xee, 0, 0, 0xee, 0xee, 0, 0],
  );
  runner.run(1e6);
  assert.is(runner.cpu.exitStatus, 0x12345678);
});

test('small variables are reached through gp, until there are too many', async () => {
  const withBytes = async (count) => {
    const names = Array.from({ length: count }, (_, index) => `byte${index}`);
    const text = `char ${names.map((name) => `${name} = 1`)}; int main(void) { return ${names.join(' + ')}; }`;
    const { elf, status } = await run({ text });
    assert.is(status, count);
    return elf.addressOf('tsfw_sdata_end') - elf.addressOf('tsfw_sdata_start');
  };
  assert.equal([await withBytes(512), await withBytes(513)], [512, 0]);
});

// QEMU runs these programs for the other CPUs, and has no ARC.
for (const [name, behaviour, text] of [
  ['start-up', 'variables start as written, after a second reset too'],
  ['interrupts', 'interrupts keep every register and a running loop, respect critical sections and end a sleep'],
  ['helpers', 'the run-time helpers agree with BigInt and with byte loops', arithmeticCases()],
]) {
  test(behaviour, async () => {
    assert.is((await run({ sources: [program(`../image/programs/${name}`)], text })).status, PASSED);
  });
}

test.run();
