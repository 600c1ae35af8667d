// Runs random programs under Node and on CPUs, and compares what they print.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format } from 'node:util';
import { transform } from 'esbuild';
import { linkC } from '../../compiler/build.ts';
import type { Coverage } from '../../compiler/coverage.ts';
import { CONSTRUCTS } from '../../compiler/lower/accepted.ts';
import { PASSES } from '../../compiler/passes/routines.ts';
import * as arrays from '../../compiler/runtime/arrays.ts';
import * as collections from '../../compiler/runtime/collections.ts';
import * as library from '../../compiler/runtime/library.ts';
import { targetNames } from '../../compiler/targets/target.ts';
import { translateFor } from '../../compiler/translate.ts';
import { readTrap } from '../../compiler/traps.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { Random } from '../../emulator/kernel/random.ts';
import { type CpuName, isBigEndianCpu } from '../../hal/board.ts';
import { readElf } from '../../support/elf/index.ts';
import { InputError } from '../../support/input-error.ts';
import { Generator } from './generator.ts';
import { Guards } from './guards.ts';
import { IDIOMS } from './idioms.ts';

export interface Mismatch {
  readonly seed: number;
  readonly cpu: CpuName | 'compiler';
  readonly detail: string;
}

/** What separates one program's output from the next. */
const END = '--\n';
/** GCC would merge a batch into one huge function, and take far longer over it. */
const BATCH_FLAGS = ['-fno-inline-functions-called-once', '-g0'];
const LONGEST_RUN_NS = 1e9;

/** The handler runs a little later, while its program spins. */
const RAISE = `import { attachInterrupt } from 'tsfw/hal';
import { board, platform } from 'tsfw/board';
let pending: (() => void) | null = null;
function onTimer(): void {
  const handler = pending;
  pending = null;
  platform.timebase.wakeAfter(1_000_000);
  handler?.();
}
function raise(handler: () => void): void {
  pending = handler;
  attachInterrupt(board.parts.timer.irq, onTimer);
  platform.timebase.wakeAfter(20);
}
`;

/** What the random programs must reach: every accepted construct, every stand-in for a built-in, and every pass. */
export const TO_COVER: readonly string[] = [
  ...CONSTRUCTS,
  ...Object.entries({ ...library, ...arrays, ...collections }).flatMap(([table, methods]) =>
    table.endsWith('Methods') ? Object.keys(methods).map((name) => `${table}.${name}`) : [],
  ),
  ...Object.keys(PASSES).map((name) => `pass ${name}`),
];

/** One CPU of each byte order. Successive batches take them in turn. */
export function cpusFor(batch: number): CpuName[] {
  return [true, false].map((isBig) => {
    const cpus = targetNames().filter((cpu) => isBigEndianCpu(cpu) === isBig);
    // Odd batches are built with --release, so a pair of them stays on one CPU.
    return cpus[(batch >> 1) % cpus.length];
  });
}

/** Node alone, with none of the compiler's loader. */
async function runUnderNode(source: string, probe?: Guards['probe']): Promise<string> {
  const { code } = await transform(source, { loader: 'ts', format: 'iife', globalName: 'program', target: 'es2022' });
  let printed = '';
  const log = (...values: unknown[]): void => {
    printed += `${format(...values.map((value) => (value === 0 ? 0 : value)))}\n`;
  };
  new Function('console', 'probe', `${code}\nprogram.run((handler) => handler());`)({ log }, probe);
  return printed;
}

export async function randomProgram(seed: number): Promise<string> {
  const random = new Random(seed);
  const guards = new Guards(random);
  const marked = new Generator(random, guards).program(IDIOMS[seed % IDIOMS.length]);
  await runUnderNode(guards.trial(marked), guards.probe);
  return guards.finish(marked);
}

/** Programs share an image, which spreads the cost of starting GCC. They share nothing else. */
export async function compareBatch(
  seeds: readonly number[],
  cpus: readonly CpuName[],
  release: boolean,
  coverage?: Coverage,
): Promise<Mismatch[]> {
  const sources = await Promise.all(seeds.map(randomProgram));
  const expected = await Promise.all(sources.map((source) => runUnderNode(source)));
  const folder = mkdtempSync(join(tmpdir(), 'tsfw-fuzz-'));
  try {
    for (const [i, seed] of seeds.entries()) writeFileSync(join(folder, `p${seed}.ts`), sources[i]);
    const imports = seeds.map((seed) => `import { run as run${seed} } from './p${seed}.ts';\n`).join('');
    const calls = seeds.map((seed) => `run${seed}(raise); console.log('${END.trim()}');\n`).join('');
    const app = join(folder, 'main.ts');
    writeFileSync(app, `${imports}${RAISE}export function main(): void {\n${calls}}\n`);
    const translations = await translateFor(cpus, { app, board: resolveBoard('bare'), release, coverage });
    const mismatches: Mismatch[] = [];
    for (const [index, cpu] of cpus.entries()) {
      const { c, board } = translations[index];
      const image = await linkC({ text: c, board, cpu, extraFlags: BATCH_FLAGS });
      const runner = await ImageRunner.create(board, readElf(image.elf), { cpu, readTrap });
      const bytes: number[] = [];
      runner.machine.console.listen((byte) => bytes.push(byte));
      runner.run(LONGEST_RUN_NS);
      const outputs = Buffer.from(bytes).toString().split(END);
      for (const [i, output] of outputs.slice(0, seeds.length).entries()) {
        if (output !== expected[i])
          mismatches.push({ seed: seeds[i], cpu, detail: firstDifference(expected[i], output) });
      }
      if (outputs.length <= seeds.length)
        mismatches.push({ seed: seeds[outputs.length - 1], cpu, detail: 'the image stopped here' });
    }
    return mismatches;
  } catch (error) {
    // Refusals name their programs. Any other failure is found by halving the batch.
    const lines = String(error).split('\n');
    const refused = seeds.flatMap((seed): Mismatch[] => {
      const detail = lines.find((line) => line.includes(`p${seed}.ts:`));
      return detail && error instanceof InputError ? [{ seed, cpu: 'compiler', detail }] : [];
    });
    const rest = seeds.filter((seed) => !refused.some((mismatch) => mismatch.seed === seed));
    if (refused.length > 0)
      return [...refused, ...(rest.length > 0 ? await compareBatch(rest, cpus, release, coverage) : [])];
    if (seeds.length === 1) return [{ seed: seeds[0], cpu: 'compiler', detail: String(error).slice(0, 600) }];
    const half = seeds.length >> 1;
    return [
      ...(await compareBatch(seeds.slice(0, half), cpus, release, coverage)),
      ...(await compareBatch(seeds.slice(half), cpus, release, coverage)),
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function firstDifference(expected: string, actual: string): string {
  const [wanted, got] = [expected, actual].map((text) => text.split('\n'));
  const line = Math.max(
    0,
    wanted.findIndex((text, i) => text !== got[i]),
  );
  return `line ${line + 1}: Node printed "${wanted[line]}", the CPU "${got[line]}"`;
}
