// What the operations on an `f64` cost, beside libgcc's on the one CPU whose toolchain has a libgcc that fits it.

import { execFileSync } from 'node:child_process';
import { linkC } from '../compiler/build.ts';
import { loadBoard } from '../compiler/program/load.ts';
import { loadTarget, targetNames } from '../compiler/targets/target.ts';
import { requireCompiler } from '../compiler/targets/toolchain.ts';
import { resolveBoard } from '../design/built-ins.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import type { CpuName } from '../hal/board.ts';
import { readElf } from '../support/elf/index.ts';
import { printRow } from './table.ts';

const COUNT = 64;
/** Readings with all their digits, from about 0.01 to 10,000. */
const SAMPLES = Float64Array.from({ length: COUNT + 1 }, (_, i) => Math.exp(7 * Math.sin(i * i) + 2));

/** As the generated C has it, and as libgcc does. */
const OPERATIONS: Readonly<Record<string, readonly [string, string?]>> = {
  '+': ['tsfw_float_add(x, y)', 'x + y'],
  '*': ['tsfw_float_multiply(x, y)', 'x * y'],
  '/': ['tsfw_float_divide(x, y)', 'x / y'],
  'Math.sqrt': ['tsfw_float_sqrt(x)'],
  'toFixed(2)': ['tsfw_float_text(text, 2, x)'],
  'Shortest text': ['tsfw_float_text(text, -1, x)'],
};

const board = await loadBoard(resolveBoard('bare'));
const gcc = requireCompiler((await loadTarget('rv32')).toolchain);
const libgcc = execFileSync(gcc, ['-march=rv32im', '-mabi=ilp32', '-print-libgcc-file-name']).toString().trim();

async function count(cpu: CpuName, type: 'f64' | 'double', expression: string): Promise<number> {
  const samples = type === 'f64' ? [...new BigUint64Array(SAMPLES.buffer)].map((bits) => `${bits}ull`) : [...SAMPLES];
  const text = `#include "tsfw.h"\n#include "language.h"\n#include "binary64.h"
    volatile ${type} samples[] = {${samples}}, result;
    u8 text[124];
    int main(void) {
      for (int i = 0; i < ${COUNT}; i++) { ${type} x = samples[i], y = samples[i + 1]; result = ${expression}; }
      return 0;
    }`;
  const { elf } = await linkC({ text, board, cpu, prebuilt: type === 'double' ? [libgcc] : [] });
  const runner = await ImageRunner.create(board, readElf(elf));
  const { kind } = runner.run(10e9);
  if (kind !== 'halted') throw new Error(`${expression} on ${cpu} ended as ${kind}`);
  return runner.instructions;
}

const columns = [...targetNames().map((cpu) => [cpu, 'f64'] as const), ['rv32', 'double'] as const];
const empty: number[] = [];
for (const [cpu, type] of columns) empty.push(await count(cpu, type, 'x'));
console.log('Instructions per operation');
printRow('', [...targetNames(), 'libgcc, rv32']);
for (const [name, [ours, theirs]] of Object.entries(OPERATIONS)) {
  const cells: string[] = [];
  for (const [i, [cpu, type]] of columns.entries()) {
    const expression = type === 'f64' ? ours : theirs;
    cells.push(expression ? (((await count(cpu, type, expression)) - empty[i]) / COUNT).toFixed(0) : '');
  }
  printRow(name, cells);
}
