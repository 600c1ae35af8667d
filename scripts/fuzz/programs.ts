// The program of each seed, and what it prints under Node alone, with none of the compiler's loader.

import { format } from 'node:util';
import { transform } from 'esbuild';
import { Random } from '../../emulator/kernel/random.ts';
import { Generator } from './generator.ts';
import { Guards } from './guards.ts';
import { IDIOMS } from './idioms.ts';

export interface Program {
  readonly seed: number;
  readonly text: string;
  /** What it prints under Node. */
  readonly expected: string;
}

/** A multiple of this is the seed of a large program, which costs about ten small ones. */
export const LARGE_EVERY = 40;

/** What separates one program's output from the next. */
export const END = '--\n';

const COMMON = `enum Mode { Off, Low = 2, High = 7 }
function show(value: unknown): void { console.log(value); }`;

/** The handler runs a little later, while its program spins. */
const ON_BOARD = `import { attachInterrupt, type f64, type i32, type i64, type u8, type u16, type u32, type u64 } from 'tsfw/hal';
import { board, platform } from 'tsfw/board';
let zero: i32 = -0x80000000;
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
function end(): void { console.log('${END.trim()}'); }`;

const UNDER_NODE = 'const zero = 0, raise = (handler) => handler();';

/** An app that runs the programs in turn. They share `show` and the library, and nothing else. */
export function appOf(programs: readonly Program[]): string {
  const calls = programs.map(({ seed }) => `run_${seed}(); end();`);
  const main = ['export function main(): void {', 'zero = 0x7fffffff; zero = 0;', ...calls, '}\n'];
  return [ON_BOARD, COMMON, ...programs.map(({ text }) => text), ...main].join('\n');
}

/** What each text prints. It can call the `probe` of its seed. */
async function runUnderNode(
  seeds: readonly number[],
  texts: readonly string[],
  probes: readonly Guards['probe'][] = [],
): Promise<string[]> {
  const functions = texts.map((text, i) => `(probe) => {\n${text}\nrun_${seeds[i]}();\n}`);
  const source = [UNDER_NODE, COMMON, `var programs = [${functions}];`].join('\n');
  const { code } = await transform(source, { loader: 'ts', target: 'es2022' });
  let printed = '';
  const log = (...values: unknown[]): void => {
    printed += `${format(...values)}\n`;
  };
  const programs: ((probe: Guards['probe']) => void)[] = new Function('console', `${code}\nreturn programs;`)({ log });
  return programs.map((run, i) => {
    printed = '';
    run(probes[i]);
    return printed;
  });
}

function write(seed: number, generator: Generator): string {
  const turn = Math.floor(seed / LARGE_EVERY);
  if (seed % LARGE_EVERY === 0) return generator.large(IDIOMS[turn % IDIOMS.length], turn);
  return seed % LARGE_EVERY === 1 ? generator.interrupted() : generator.small();
}

export async function randomPrograms(seeds: readonly number[]): Promise<Program[]> {
  const drafts = seeds.map((seed) => {
    const random = new Random(seed);
    const guards = new Guards(random);
    return { guards, marked: write(seed, new Generator(seed, random, guards)) };
  });
  const trials = drafts.map(({ guards, marked }) => guards.trial(marked));
  const probes = drafts.map(({ guards }) => guards.probe);
  await runUnderNode(seeds, trials, probes);
  const texts = drafts.map(({ guards, marked }) => guards.finish(marked));
  const outputs = await runUnderNode(seeds, texts);
  return seeds.map((seed, i) => ({ seed, text: texts[i], expected: outputs[i] }));
}
