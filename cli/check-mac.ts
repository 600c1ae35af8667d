import { AssertionError } from 'node:assert';
import { readTrap } from '../compiler/traps.ts';
import { ImageRunner } from '../emulator/kernel/image-runner.ts';
import type { Runner } from '../emulator/kernel/runner.ts';
import { readElf } from '../support/elf/index.ts';
import { InputError } from '../support/input-error.ts';
import { BEHAVIOURS } from './check-mac/behaviours.ts';
import { Bench, type Counts, type Drops, OPTIONS_APP, type Script } from './check-mac/bench.ts';
import { type Feature, featuresOf, optionRows } from './check-mac/options.ts';
import { compile, loadSource, resolveFirmware } from './firmware.ts';
import { ExitStatus } from './terminal.ts';

export interface CheckMacChoices {
  readonly board: string;
  readonly cpu?: string;
  readonly cached?: boolean;
  readonly source?: boolean;
  readonly only?: readonly string[];
  readonly skip?: readonly string[];
  readonly uncounted?: boolean;
}

const MAX_MESSAGE_LINES = 30;
const MAX_LINE_LENGTH = 160;

export async function checkMac(choices: CheckMacChoices): Promise<void> {
  const start = await starterOf(choices);
  /** Returns why the script failed, or null. */
  const attempt = async (script: Script): Promise<string | null> => {
    const runner = await start();
    if (!runner.machine.ports[0]) {
      throw new InputError(`Board ${runner.machine.board.name} has no network port 0.`, {
        hint: 'Give its PHY `port: 0`.',
      });
    }
    try {
      new Bench(runner, choices.uncounted ? withModelsCounts : undefined).perform(script);
      return null;
    } catch (error) {
      if (error instanceof AssertionError) return error.message;
      throw error;
    }
  };

  let features: Feature[] = [];
  const startFailure = await attempt(function* (bench) {
    features = yield* featuresOf(bench);
  });
  const rows = Object.entries({ ...BEHAVIOURS, ...optionRows(features) });
  const results: (string | null)[] = [];
  if (startFailure !== null) results.push(report('the MAC starts, and its link comes up', startFailure));
  else for (const [title, script] of chosen(rows, choices)) results.push(report(title, await attempt(script)));
  const failed = results.filter((failure) => failure !== null).length;
  console.log(`${results.length - failed} passed, ${failed} failed`);
  if (failed > 0) process.exitCode = ExitStatus.Failure;
}

/** Each row gets a fresh board, but the image is compiled once. */
async function starterOf({ board, cpu, cached, source }: CheckMacChoices): Promise<() => Promise<Runner>> {
  const firmware = resolveFirmware(OPTIONS_APP, { board, cpu, cached });
  if (source) return () => loadSource(firmware);
  const image = await compile(firmware);
  return () => ImageRunner.create(image.board, readElf(image.elf), { cpu: firmware.cpu, check: true, readTrap });
}

function chosen(rows: [string, Script][], { only, skip = [] }: CheckMacChoices): [string, Script][] {
  const holds = (title: string, text: string): boolean => title.toLowerCase().includes(text.toLowerCase());
  const stray = [...(only ?? []), ...skip].find((text) => !rows.some(([title]) => holds(title, text)));
  if (stray !== undefined) {
    const titles = rows.map(([title]) => `  ${title}`).join('\n');
    throw new InputError(`No row has "${stray}" in its title.`, { hint: `The rows for this MAC are:\n${titles}` });
  }
  const isWanted = (title: string): boolean => only?.some((text) => holds(title, text)) ?? true;
  const left = rows.filter(([title]) => isWanted(title) && !skip.some((text) => holds(title, text)));
  if (left.length === 0) throw new InputError('--skip leaves no row to run.');
  return left;
}

function report(title: string, failure: string | null): string | null {
  console.log(`${failure === null ? 'ok  ' : 'FAIL'}  ${title}`);
  for (const line of failure?.trimEnd().split('\n').slice(0, MAX_MESSAGE_LINES) ?? []) {
    console.log(`        ${line.slice(0, MAX_LINE_LENGTH)}`);
  }
  return failure;
}

function withModelsCounts(counts: Counts, drops: Drops): Counts {
  const total = (...reasons: (keyof Drops)[]): number => reasons.reduce((sum, reason) => sum + (drops[reason] ?? 0), 0);
  return {
    ...counts,
    overruns: Math.max(counts.overruns, total('no-buffer', 'receive-fifo-full')),
    crcErrors: Math.max(counts.crcErrors, total('bad-fcs')),
    lengthErrors: Math.max(counts.lengthErrors, total('too-short', 'too-long', 'bad-length')),
  };
}
