// Runs random programs on a CPU, and compares what they print with what they did under Node.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { linkC } from '../../compiler/build.ts';
import type { Coverage } from '../../compiler/coverage.ts';
import { CONSTRUCTS } from '../../compiler/lower/accepted.ts';
import { PASSES } from '../../compiler/passes/routines.ts';
import * as arrays from '../../compiler/runtime/arrays.ts';
import * as collections from '../../compiler/runtime/collections.ts';
import * as library from '../../compiler/runtime/library.ts';
import { translateFor } from '../../compiler/translate.ts';
import { readTrap } from '../../compiler/traps.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import type { CpuName } from '../../hal/board.ts';
import { readElf } from '../../support/elf/index.ts';
import { withTemporaryFolder } from '../../support/output-file.ts';
import { appOf, END, type Program } from './programs.ts';

export interface Build {
  readonly cpu: CpuName;
  readonly release: boolean;
  /** Otherwise the checker reports nothing, and GCC does not optimise, which halves the cost. */
  readonly optimise: boolean;
}

/** A program that was refused, did not end, or printed something else than under Node. */
export interface Failure {
  readonly seed: number;
  readonly detail: string;
}

/** GCC would merge a batch into one huge function, and take far longer over it. */
const BATCH_FLAGS = ['-fno-inline-functions-called-once', '-g0'];
/** The macro undoes the attribute that asks for -Os. What C leaves undefined would do no harm here, so it traps. */
const QUICK_FLAGS = [
  ...['-O0', '-Doptimize(level)='],
  ...['-fsanitize=signed-integer-overflow,shift-exponent,unreachable', '-fsanitize-undefined-trap-on-error'],
];
const LONGEST_RUN_NS = 10e9;

/** What the random programs must reach: every accepted construct, every stand-in for a built-in, and every pass. */
export const TO_COVER: readonly string[] = [
  ...CONSTRUCTS,
  ...Object.entries({ ...library, ...arrays, ...collections }).flatMap(([table, methods]) =>
    table.endsWith('Methods') ? Object.keys(methods).map((name) => `${table}.${name}`) : [],
  ),
  ...Object.keys(PASSES).map((name) => `pass ${name}`),
];

/** Programs share an image, which spreads the cost of a build. Each one that is not returned matched Node. */
export async function compare(programs: readonly Program[], build: Build, coverage?: Coverage): Promise<Failure[]> {
  if (programs.length === 0) return [];
  const text = `${build.optimise ? '' : '// @ts-nocheck'}\n${appOf(programs)}`;
  let printed: string;
  try {
    printed = await buildAndRun(text, build, coverage);
  } catch (error) {
    // Refusals name their programs' lines. Any other failure is found by halving the batch.
    const refused = refusedIn(programs, text, String(error));
    const rest = programs.filter(({ seed }) => !refused.some((failure) => failure.seed === seed));
    if (refused.length > 0) return [...refused, ...(await compare(rest, build, coverage))];
    if (programs.length === 1) return [{ seed: programs[0].seed, detail: `${(error as Error).stack}`.slice(0, 1500) }];
    const half = programs.length >> 1;
    const parts = [await compare(programs.slice(0, half), build), await compare(programs.slice(half), build)].flat();
    if (parts.length > 0) return parts;
    return programs.map(({ seed }) => ({ seed, detail: `only with the others: ${String(error).slice(0, 200)}` }));
  }
  // The text after the last END is that of a program which stopped the image, so those after it run again.
  const outputs = printed.split(END).slice(0, programs.length + 1);
  const failures = programs.slice(0, outputs.length).flatMap(({ seed, expected }, i): Failure[] => {
    const hasEnded = i < outputs.length - 1;
    if (hasEnded && outputs[i] === expected) return [];
    return [{ seed, detail: `${hasEnded ? '' : 'the image stopped; '}${firstDifference(expected, outputs[i])}` }];
  });
  return [...failures, ...(await compare(programs.slice(outputs.length), build, coverage))];
}

async function buildAndRun(text: string, { cpu, release, optimise }: Build, coverage?: Coverage): Promise<string> {
  const [{ c, board }] = await withTemporaryFolder((folder) => {
    const app = join(folder, 'fuzz.ts');
    writeFileSync(app, text);
    return translateFor([cpu], { app, board: resolveBoard('bare'), release, coverage });
  });
  const image = await linkC({ text: c, board, cpu, extraFlags: [...BATCH_FLAGS, ...(optimise ? [] : QUICK_FLAGS)] });
  const runner = await ImageRunner.create(board, readElf(image.elf), { cpu, readTrap });
  const bytes: number[] = [];
  runner.machine.console.listen((byte) => bytes.push(byte));
  runner.run(LONGEST_RUN_NS);
  return Buffer.from(bytes).toString();
}

function refusedIn(programs: readonly Program[], app: string, message: string): Failure[] {
  const lines = app.split('\n');
  const offsetOf = (line: string): number => lines.slice(0, Number(line)).join('\n').length;
  const refusals = [...message.matchAll(/fuzz\.ts:(\d+):\d+\s+(.*)/g)].map(([, line, cause]) => ({
    at: offsetOf(line),
    cause,
  }));
  return programs.flatMap(({ seed, text }) => {
    const start = app.indexOf(text);
    const own = refusals.find(({ at }) => at > start && at <= start + text.length);
    return own ? [{ seed, detail: `refused: ${own.cause}` }] : [];
  });
}

function firstDifference(expected: string, actual: string): string {
  const [wanted, got] = [expected, actual].map((text) => text.split('\n'));
  const line = Math.max(
    0,
    wanted.findIndex((text, i) => text !== got[i]),
  );
  return `line ${line + 1}: Node printed "${wanted[line]}", the CPU "${got[line]}"`;
}
