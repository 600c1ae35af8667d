// The options of `tsfw sim`. This file is loaded for every command, so it imports nothing heavy.

import { InvalidArgumentError } from 'commander';
import type { ReadScenarioOptions } from '../scenario/format/read.ts';
import { type CheckChoices, parseSeed } from './options.ts';

const MAX_SEEDS = 1_000_000;
const MAX_JOBS = 256;

export interface Shard {
  /** Shards are numbered from 1. */
  readonly number: number;
  readonly count: number;
}

export interface SimChoices extends CheckChoices {
  readonly seed?: number;
  readonly seeds?: readonly number[];
  readonly shard?: Shard;
  readonly jobs?: number;
  readonly board?: string;
  readonly cpu?: string;
  readonly cached?: boolean;
  readonly bestEffort?: boolean;
  readonly console?: boolean;
  readonly stats?: string;
  readonly report?: string;
  readonly junit?: string;
}

export function readOptionsOf({ bestEffort, board, cpu, cached, check, strict }: SimChoices): ReadScenarioOptions {
  return { bestEffort, board, cpu, cached, check, strict };
}

/** Parses `1..1000`, `7` or a list of either, and drops repeats. */
export function parseSeeds(text: string): number[] {
  const seeds = new Set<number>();
  for (const item of text.split(',')) {
    const [first, last = first, ...rest] = item.split('..').map(parseSeed);
    if (rest.length > 0 || last < first) throw new InvalidArgumentError('A range runs upwards, as 1..1000 does.');
    if (seeds.size + last - first >= MAX_SEEDS) throw new InvalidArgumentError(`The limit is ${MAX_SEEDS} seeds.`);
    for (let seed = first; seed <= last; seed++) seeds.add(seed);
  }
  return [...seeds];
}

export function parseShard(text: string): Shard {
  const [, number, count] = (/^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []).map(Number);
  if (number >= 1 && number <= count) return { number, count };
  throw new InvalidArgumentError('The second of eight shards is 2/8, and they count from 1.');
}

export function parseJobs(text: string): number {
  if (/^\s*\d+\s*$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_JOBS) return Number(text);
  throw new InvalidArgumentError(`The number of jobs is a whole number from 1 to ${MAX_JOBS}.`);
}

/** Returns the command that repeats one seed of this run, with the same options and launcher. */
export function repeatCommand(path: string, seed: number, choices: SimChoices): string {
  const values = (['board', 'cpu'] as const).flatMap((key) => (choices[key] ? [`--${key}`, choices[key]] : []));
  const flags = (['cached', 'check', 'strict'] as const).filter((key) => choices[key]).map((key) => `--${key}`);
  if (choices.bestEffort) flags.push('--best-effort');
  const words = ['sim', path.startsWith('-') ? `./${path}` : path, '--seed', String(seed), ...values, ...flags];
  return `${process.env.npm_lifecycle_event === 'tsfw' ? 'npm run -s tsfw --' : 'tsfw'} ${words.map(quoted).join(' ')}`;
}

function quoted(word: string): string {
  return /^[\w./:=@+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
