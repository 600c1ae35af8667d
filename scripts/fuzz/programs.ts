// The program of each seed, and what it prints under Node alone, with none of the compiler's loader.

import { setImmediate } from 'node:timers/promises';
import { format } from 'node:util';
import { transform } from 'esbuild';
import { Random } from '../../emulator/kernel/random.ts';
import { Generator } from './generator.ts';
import { Guards } from './guards.ts';
import { FLOAT_IDIOMS, IDIOMS, type Idiom, TASK_IDIOMS } from './idioms.ts';

export interface Program {
  readonly seed: number;
  readonly text: string;
  /** What it prints under Node. */
  readonly expected: string;
}

export const BATCH = 500;

export type Kind = 'small' | 'interrupted' | 'tasks' | 'floats' | 'large' | 'large tasks' | 'large floats';

/** A seed has the first kind of its batch whose number divides it. The rest are small. */
type Mix = Partial<Record<Kind, number>>;

const LARGE = { large: 16 };
const TASKS = { 'large tasks': 50, tasks: 5 };
const FLOATS = { 'large floats': 50, floats: 1 };

/** For each batch in turn. Most kinds add to the cost of a whole build, so they keep together. */
const MIXES: readonly Mix[] = [LARGE, {}, TASKS, {}, FLOATS, {}, LARGE, {}, { interrupted: 5 }, {}, {}];

export function kindOf(seed: number): Kind {
  const mix = MIXES[Math.floor((seed - 1) / BATCH) % MIXES.length];
  return (Object.entries(mix).find(([, spacing]) => seed % spacing === 0)?.[0] ?? 'small') as Kind;
}

/** What separates one program's output from the next. */
export const END = '--\n';

const COMMON = `enum Mode { Off, Low = 2, High = 7 }
function show(value: unknown): void { console.log(value); }`;

/** The handler runs a little later, while its program spins. */
const ON_BOARD = `import { attachInterrupt, type i32, type i64, type u8, type u16, type u32, type u64 } from 'tsfw/hal';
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

/** Enough turns for the tasks that a program leaves behind. */
const SETTLE = 'async function settle(): Promise<void> { for (let i = 0; i < 1000; i++) await null; }';

/** An app that runs the programs in turn. They share `show` and the library, and nothing else. */
export function appOf(programs: readonly Program[]): string {
  const texts = programs.map(({ text }) => text).join('\n');
  const calls = programs.map(({ seed, text }) =>
    text.includes('async function run') ? `await run_${seed}(); await settle(); end();` : `run_${seed}(); end();`,
  );
  const main = texts.includes('async')
    ? `${SETTLE}\nexport async function main(): Promise<void>`
    : 'export function main(): void';
  return [
    // A file that names `f64` is compiled differently.
    texts.includes(': f64') ? "import type { f64 } from 'tsfw/hal';" : '',
    ...[ON_BOARD, COMMON, texts],
    ...[`${main} {`, 'zero = 0x7fffffff; zero = 0;', ...calls, '}\n'],
  ].join('\n');
}

/** What each text prints. It can call the `probe` of its seed. */
async function runUnderNode(
  seeds: readonly number[],
  texts: readonly string[],
  probes: readonly Guards['probe'][] = [],
): Promise<string[]> {
  const functions = texts.map((text, i) => `(probe) => {\n${text}\nreturn run_${seeds[i]}();\n}`);
  const source = [UNDER_NODE, COMMON, `var programs = [${functions}];`].join('\n');
  const { code } = await transform(source, { loader: 'ts', target: 'es2022' });
  let printed = '';
  const log = (...values: unknown[]): void => {
    printed += `${format(...values)}\n`;
  };
  const programs: ((probe: Guards['probe']) => unknown)[] = new Function('console', `${code}\nreturn programs;`)({
    log,
  });
  const outputs: string[] = [];
  for (const [i, run] of programs.entries()) {
    printed = '';
    await run(probes[i]);
    // The tasks that it left behind end first.
    await setImmediate();
    outputs.push(printed);
  }
  return outputs;
}

function write(seed: number, generator: Generator): string {
  const kind = kindOf(seed);
  const large = (idioms: readonly Idiom[], turn: number): string =>
    generator.large(idioms[turn % idioms.length], turn, kind === 'large tasks');
  if (kind === 'large') return large(IDIOMS, seed / LARGE[kind]);
  if (kind === 'large tasks') return large(TASK_IDIOMS, seed / TASKS[kind]);
  return kind === 'large floats' ? large(FLOAT_IDIOMS, seed / FLOATS[kind]) : generator[kind]();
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
