// QEMU witnesses what each instruction does: it must end in the same state as our CPU after the same random sequences.

import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { readElf } from '../../support/elf/index.ts';
import { MACHINES, runInQemu } from '../image/qemu.ts';
import { microblaze } from './random-microblaze.ts';
import { ppc405 } from './random-ppc405.ts';
import { rv32 } from './random-rv32.ts';

const ALL_AGREE = 0;
const FIRST_DIFFERS = 1000;
const SEED = Number(process.env.SEED ?? 1);
const PASSED = 10000;
const program = (name) => fileURLToPath(new URL(`programs/${name}.c`, import.meta.url));

/** Each form twice alone, so that a failure names it, and then forms mixed. */
function randomSequences(cpu) {
  const random = new Random(SEED);
  const below = (limit) => random.below(limit);
  const pick = (choices) => choices[below(choices.length)];
  const forms = cpu.forms({ pick, below });
  const mixed = () => Array.from({ length: 10 }, () => pick(forms)()).join('; ');
  return [...[...forms, ...forms].map((form) => form()), ...Array.from({ length: 100 }, mixed)];
}

function assembly(cpu, sequences) {
  const lines = [
    '.text; .globl run_sequence, sequences, expected',
    `run_sequence: ${cpu.runSequence}`,
    ...sequences.map((sequence, index) => `sequence${index}: ${sequence}; ${cpu.return}`),
    `.section .rodata; .balign 4; sequences: .long ${sequences.map((_, index) => `sequence${index}`)}`,
    `expected: .space ${4 * sequences.length}`,
  ];
  return `__asm__(${JSON.stringify(lines.join('\n'))});`;
}

for (const [name, cpu] of Object.entries({
  'petalogix-ml605': microblaze,
  'petalogix-s3adsp1800': microblaze,
  bamboo: ppc405,
  virt: rv32,
})) {
  const { board } = MACHINES[name];

  test(`${board.cpu}: random instructions do what they do in QEMU's ${name}, stepped and in regions`, async () => {
    const sequences = randomSequences(cpu);
    const extraFlags = [`-DCOUNT=${sequences.length}`];
    const image = await linkC({ board, sources: [program('sequences')], text: assembly(cpu, sequences), extraFlags });
    const elf = readElf(image.elf);
    const run = async (hotAfter) => {
      const runner = await ImageRunner.create(board, elf);
      runner.cpu.hotAfter = hotAfter;
      assert.is(runner.run().kind, 'halted', runner.cpu.crash);
      assert.equal(runner.machine.diagnostics.all, []);
      return runner;
    };

    // What stepping gave goes into the image as what the other runs must find.
    const stepped = await run(Number.POSITIVE_INFINITY);
    const table = elf.sections.find((section) => section.name === '.rodata');
    const expected = table.bytes.subarray(elf.addressOf('expected') - table.address).subarray(0, 4 * sequences.length);
    // As the CPU sees it: a DMA read would miss the last store, which is still in the write buffer.
    expected.set(expected.map((_, offset) => stepped.machine.bus.read(elf.addressOf('actual') + offset, 1)));

    const inQemu = await runInQemu(name, image);
    assert.is(inQemu, ALL_AGREE, `QEMU differs on: ${sequences[inQemu - FIRST_DIFFERS]}`);
    const { exitStatus } = (await run(4)).cpu;
    assert.is(exitStatus, ALL_AGREE, `regions differ on: ${sequences[exitStatus - FIRST_DIFFERS]}`);
  });
}

test('rv32: traps and the machine timer behave as they do in QEMU', async () => {
  const parts = { timer: { kind: 'riscv-timer', base: 0x2000000, clockHz: 10_000_000 } };
  const board = { ...MACHINES.virt.board, parts };
  const image = await linkC({ board, sources: [program('rv32-machine-mode')] });
  const runner = await ImageRunner.create(board, readElf(image.elf));
  runner.run(1e6);
  assert.equal([runner.cpu.exitStatus, runner.machine.diagnostics.all], [PASSED, []]);
  assert.is(await runInQemu('virt', image), PASSED);
});

test.run();
