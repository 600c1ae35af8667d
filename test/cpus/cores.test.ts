// What each core does that another does not. The model shows each fault, and tsfw's start-up code avoids it.

import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { readElf } from '../../support/elf/index.ts';
import { arithmeticCases } from '../image/arithmetic-cases.ts';
import { MACHINES, memory, runInQemu } from '../image/qemu.ts';
import { brokenRules } from '../support/registers.ts';
import { design, intc, timer } from './designs.ts';

const halted = (status) => ({ kind: 'halted', status });
const build = async (board, text) => readElf((await linkC({ board, text: `#include "tsfw.h"\n${text}` })).elf);

/** Options: `from`, a label to start at; `wire`, which sees the machine first; and those of the runner. */
async function run(board, elf, { from, wire, ...options } = {}) {
  const runner = await ImageRunner.create(board, from ? { ...elf, entry: elf.addressOf(from) } : elf, options);
  wire?.(runner.machine);
  return { outcome: runner.run(1e9), rules: brokenRules(runner.machine) };
}

/** Runs a program whose `main` reads `CHOICE`, a word outside the image. */
const CHOICE = '(*(volatile u32 *)0x10000)';
const choose = (choice, wire) => ({
  wire(machine) {
    machine.bus.write(0x10000, 4, choice);
    wire?.(machine);
  },
});

test('RV32: an instruction or CSR crashes exactly the cores that lack it, by name', async () => {
  const [standard, smp, pico] = ['vexriscv', 'vexriscv-smp', 'picorv32'].map((core) => ({ core }));
  const full = { core: 'vexriscv-full' };
  // The code, a core that has it, one that lacks it, and its name.
  const cases = [
    ['.half 1, 1', { core: 'vexriscv-imac' }, standard, 'a compressed instruction'],
    ['mulhu a1, a2, a3', { divider: false }, { core: 'vexriscv-minimal' }, '`mulhu`'],
    ['rem a1, a2, a3', pico, { divider: false }, '`rem`'],
    ['.insn i MISC_MEM, 2, x0, a1, 2', {}, standard, 'a cache instruction of Zicbom'],
    ['.word 0x500f', smp, { core: 'vexriscv-lite' }, "VexRiscv's cache instruction"],
    ['fence', standard, pico, '`fence`'],
    ['wfi', standard, pico, '`wfi`'],
    ['csrci mstatus, 8', standard, pico, 'CSR `mstatus`'],
    ['csrr a1, mhartid', smp, standard, 'CSR `mhartid`'],
    ['csrw mscratch, a1', full, standard, 'CSR `mscratch`'],
    ['csrr a1, mtvec', full, standard, 'a read of CSR `mtvec`'],
    ['csrw mcause, a1', {}, standard, 'a write to CSR `mcause`'],
    ['csrr a1, cycle', pico, smp, 'CSR `cycle`'],
    ['csrr a1, mcycle', full, { counters: false }, 'CSR `mcycle`'],
    ['csrr a1, 0xfc0', standard, smp, 'CSR 0xfc0'],
  ];
  const code = cases.map(([assembly], index) => `case${index}: ${assembly}; slti zero, a0, 0; j .;`).join(' ');
  const boardOf = (rv32) => design('rv32', 'rv32', {}, { rv32 });
  const elf = await build(
    boardOf(),
    `int main(void) { __asm__ volatile(".option push; .option norvc; ${code} .option pop"); }`,
  );
  for (const [index, [assembly, has, lacks, what]] of cases.entries()) {
    assert.equal((await run(boardOf(has), elf, { from: `case${index}` })).outcome, halted(0), assembly);
    const { cause = assembly } = (await run(boardOf(lacks), elf, { from: `case${index}` })).outcome;
    assert.ok(cause.startsWith(`${what}, which this board's RV32 is built without`), cause);
  }
});

test('RV32I: arithmetic agrees with BigInt in the emulator, and in QEMU without M and C', async () => {
  const board = { ...MACHINES.virt.board, rv32: { multiplier: false, compressed: false } };
  const sources = [fileURLToPath(new URL('../image/programs/helpers.c', import.meta.url))];
  const image = await linkC({ board, sources, text: arithmeticCases() });
  assert.equal((await ImageRunner.create(board, readElf(image.elf))).run(60e9), halted(10000));
  assert.is(await runInQemu('virt', image, undefined, ['-cpu', 'rv32,m=false,c=false']), 10000);
});

test('RV32: in QEMU with two harts, only the first reaches main', async () => {
  const text = `#include "tsfw.h"
    enum { FLAG = 0x80200000, MTIME = 0x0200bff8, TENTH_SECOND = 1000000 };
    int main(void) {
      if (tsfw_read_csr(0xf14) != 0) for (;;) tsfw_write32(FLAG, 1);
      for (u32 start = tsfw_read32(MTIME); tsfw_read32(MTIME) - start < PATIENCE * TENTH_SECOND && !tsfw_read32(FLAG););
      return tsfw_read32(FLAG);
    }`;
  const strays = async (rv32, patience) => {
    const image = await linkC({
      board: { ...MACHINES.virt.board, rv32 },
      text,
      extraFlags: [`-DPATIENCE=${patience}`],
    });
    return runInQemu('virt', image, undefined, ['-smp', '2']);
  };
  // The standard VexRiscv has one hart and no mhartid, so its start-up code parks none.
  assert.equal([await strays({ core: 'vexriscv' }, 600), await strays({ core: 'vexriscv-smp' }, 5)], [1, 0]);
});

const VEXRISCV = design('vexriscv', 'rv32', { intc: { kind: 'vexriscv-intc' } }, { rv32: { core: 'vexriscv' } });

test('VexRiscv: an interrupt needs its mask bit, and MIE set for two more instructions', async () => {
  const window = (nops) =>
    `case ${nops}: __asm__ volatile("csrsi mstatus, 8; ${'nop; '.repeat(nops)} csrci mstatus, 8" ::: "memory"); break;`;
  const elf = await build(
    VEXRISCV,
    `int pending;
    void tsfw_interrupt(void) { pending = tsfw_read_csr(0xfc0), tsfw_write_csr(0xbc0, 0); }
    int main(void) {
      tsfw_write_csr(0xbc0, ${CHOICE} == 4 ? 0 : 8);
      switch (${CHOICE}) { ${[0, 1, 2].map(window).join(' ')} default: tsfw_wait_for_interrupt(); }
      return pending;
    }`,
  );
  const raise = (machine) => [3, 5].map((line) => machine.irq(line).set(true));
  const outcomes = [];
  for (const choice of [0, 1, 2, 3, 4]) outcomes.push((await run(VEXRISCV, elf, choose(choice, raise))).outcome);
  assert.equal(outcomes, [...[0, 0, 8, 8].map(halted), { kind: 'time-up' }]);
});

test('VexRiscv: stores go through its cache, and reads are stale until the line or the cache is invalidated', async () => {
  const elf = await build(
    VEXRISCV,
    `enum { BUFFER = 0x11000 };
    int main(void) {
      tsfw_write8(BUFFER, tsfw_read8(BUFFER) + 3);
      for (int i = 0; i < 1000; i++) __asm__ volatile("");
      if (${CHOICE} == 1) tsfw_invalidate_cache(BUFFER, 1);
      if (${CHOICE} == 2) __asm__ volatile(".word 0x500f" ::: "memory");
      return tsfw_read8(BUFFER);
    }`,
  );
  const double = ({ bus, clock }) =>
    clock.at(20_000, () => {
      const byte = new Uint8Array(1);
      bus.dmaRead(0x11000, byte);
      bus.dmaWrite(0x11000, Uint8Array.of(2 * byte[0]));
    });
  const results = [];
  for (const choice of [0, 1, 2]) results.push(await run(VEXRISCV, elf, { check: true, ...choose(choice, double) }));
  const fresh = { outcome: halted(6), rules: [] };
  assert.equal(results, [{ outcome: halted(3), rules: ['missing-cache-invalidate'] }, fresh, fresh]);
});

test('MicroBlaze V: a fast controller sends an interrupt to its IVAR, whatever mtvec holds', async () => {
  const board = design('fast', 'rv32', { intc: intc({ fast: true }) });
  const elf = await build(
    board,
    `void tsfw_interrupt(void) { tsfw_halt(1); }
    void elsewhere(void) { tsfw_halt(2); }
    int main(void) {
      tsfw_write32(0x81800100 + 4 * 3, ${CHOICE} ? (u32)elsewhere : tsfw_interrupt_entry());
      tsfw_write32(0x81800008, 8), tsfw_write32(0x81800000, 8), tsfw_write32(0x8180001c, 1);
      tsfw_wait_for_interrupt();
    }`,
  );
  for (const choice of [0, 1]) assert.equal((await run(board, elf, choose(choice))).outcome, halted(1 + choice));
});

test('ARC: interrupts stay off the second bank of registers, and lines without a vector are masked', async () => {
  const boardOf = (arc) => design('arc', 'arcv2', {}, { arc });
  const elf = await build(
    boardOf(),
    `volatile int cause;
    void tsfw_interrupt(void) { cause = tsfw_read_aux(0x40a), tsfw_write_aux(0x22, 0); }
    int main(void) {
      tsfw_write_aux(0x40b, 19);
      if (tsfw_read_aux(0x40c)) return 1;
      tsfw_write_aux(0x40b, 16);
      if (${CHOICE}) tsfw_write_aux(0x206, 0);
      u32 stack = tsfw_stack_pointer();
      tsfw_write_aux(0x21, 0), tsfw_write_aux(0x23, 100), tsfw_write_aux(0x22, 1);
      tsfw_wait_for_interrupt();
      return cause + tsfw_stack_pointer() - stack;
    }`,
  );
  const fine = { outcome: halted(16), rules: [] };
  for (const arc of [
    { registerBanks: 2 },
    { priorities: 1 },
    { priorities: 1, fastInterrupts: false },
    { priorities: 16 },
  ]) {
    assert.equal(await run(boardOf(arc), elf, choose(0)), fine, JSON.stringify(arc));
  }
  assert.equal(await run(boardOf({}), elf, choose(1)), fine);
  const { outcome } = await run(boardOf({ registerBanks: 2 }), elf, { strict: true, ...choose(1) });
  assert.match(outcome.diagnostic.message, 'write to 0xfffffffc');
});

test('ARC: start-up turns off a data cache that is on from reset', async () => {
  const board = design('arc', 'arcv2', {}, { arc: { dataCache: true } });
  const elf = await build(
    board,
    `int main(void) {
      __asm__ volatile("bare: ld r0, [0x11000]\\n mov r1, 2000\\n 1: sub.f r1, r1, 1\\n bne 1b\\n ld r0, [0x11000]\\n flag 1");
    }`,
  );
  const wire = ({ bus, clock }) => clock.at(40_000, () => bus.dmaWrite(0x11000, Uint8Array.of(7)));
  assert.equal(await run(board, elf, { check: true, wire }), { outcome: halted(7), rules: [] });
  const stale = { outcome: halted(0), rules: ['missing-cache-invalidate'] };
  assert.equal(await run(board, elf, { check: true, wire, from: 'bare' }), stale);
});

test('PowerPC: start-up stops the interval timer that a boot loader left running', async () => {
  const board = design('ppc', 'ppc405', {});
  const startTimer = 'li 3, 500; mtspr 0x3db, 3; lis 3, 0x0440; mtspr 0x3da, 3';
  const elf = await build(
    board,
    `int main(void) {
      __asm__ volatile("b 1f; loader: ${startTimer}; b _start; 1:");
      if (${CHOICE}) __asm__ volatile("${startTimer}" ::: "r3");
      tsfw_enable_interrupts();
      for (int i = 0; i < 1000; i++) __asm__ volatile("");
      return 5;
    }`,
  );
  assert.equal(await run(board, elf, { from: 'loader' }), { outcome: halted(5), rules: [] });
  assert.match((await run(board, elf, choose(1))).outcome.cause, 'at 0x00001000');
});

test("PowerPC: start-up works round the Virtex-4 FX's erratum before it turns the data cache on", async () => {
  const memories = [{ ...memory('ram', 0, 0x20000, 'code', 'data'), cached: true }];
  const board = design('virtex-4', 'ppc405', {}, { memories, ppc405: { pvr: 0x20011430 } });
  const elf = await build(
    board,
    'int main(void) { __asm__ volatile("b 1f; bare: lis 3, 0x8000; mtdccr 3; b tsfw_halt; 1:"); }',
  );
  assert.equal([(await run(board, elf)).rules, (await run(board, elf, { from: 'bare' })).rules], [[], ['erratum-213']]);
});

test('PowerPC: a register read cannot pass the write before it', async () => {
  const board = design('ppc', 'ppc405', { timer: timer() });
  const elf = await build(
    board,
    `int main(void) {
      if (${CHOICE}) *(volatile u32 *)0x83c00004 = 9;
      else tsfw_write32(0x83c00004, 9);
      return tsfw_read32(0x83c00008);
    }`,
  );
  const rules = async (choice) => (await run(board, elf, { check: true, ...choose(choice) })).rules;
  assert.equal([await rules(0), await rules(1)], [[], ['missing-barrier']]);
});

test('constants and initial values stay out of a memory that only fetches reach', async () => {
  const boardOf = (fetchOnly, ...holds) => {
    const code = { ...memory('iocm', 0, 0x8000, 'code'), fetchOnly };
    const memories = [code, memory('docm', 0x10000, 0x8000, 'data'), memory('rom', 0x20000, 0x100, ...holds)];
    return design('split', 'ppc405', {}, { memories });
  };
  const text = `const u8 table[100] = {1, 2}; volatile int index = 1; int main(void) { return table[index]; }`;
  for (const [board, base] of [
    [boardOf(true), 0x10000],
    [boardOf(true, 'constants'), 0x20000],
  ]) {
    const elf = await build(board, text);
    assert.is(elf.addressOf('table') & ~0xffff, base);
    assert.equal(await run(board, elf), { outcome: halted(2), rules: [] });
  }
  const { outcome, rules } = await run(boardOf(true), await build(boardOf(false), text));
  assert.equal([outcome, [...new Set(rules)]], [halted(0), ['fetch-only-memory']]);
});

test('a program that reads a cycle counter does not link for a CPU without one', async () => {
  const { message } = await build(VEXRISCV, 'int main(void) { return tsfw_read_cycles(); }').catch((error) => error);
  assert.match(message, "this board's CPU has none");
});

test.run();
