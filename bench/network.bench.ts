// Time and memory of a run against the size of the network. Each size runs in a process of its own.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildImage } from '../compiler/build.ts';
import { resolveApp, resolveBoard } from '../design/built-ins.ts';
import { formatResult, runScenario, type ScenarioInput } from '../scenario/index.ts';
import { printRow } from './table.ts';

const SIZES = [8, 20, 40, 80];

interface Cost {
  readonly seconds: number;
  readonly mebibytes: number;
}

/** A line of switches that keep gPTP and run gates, with a host on each that streams to the next. */
function lineOf(size: number, app: string): ScenarioInput {
  const numbers = Array.from({ length: size }, (_, n) => n);
  const named = <T>(prefix: string, some: number[], make: (n: number) => T): Record<string, T> =>
    Object.fromEntries(some.map((n) => [prefix + n, make(n)]));
  const addressOf = (n: number): string => `02:00:00:02:00:${n.toString(16).padStart(2, '0')}`;
  const input = (n: number): { at: string; line: string }[] =>
    [
      'gates add 0x80 20000 0x7f 80000',
      'gates load 1',
      `fdb add ${addressOf(n)} 2`,
      `fdb add ${addressOf(n + 1)} 1`,
    ].map((line) => ({ at: '10ms', line }));
  const senders = numbers.slice(0, -1);
  return {
    version: 1,
    duration: '1s',
    boards: named('sw', numbers, (n) => ({ app, board: 'tsn-switch', ppm: ((n * 37) % 200) - 100, input: input(n) })),
    hosts: named('es', numbers, (n) => ({ address: addressOf(n) })),
    links: [
      ...numbers.map((n) => ({ between: [`es${n}`, `sw${n}.2`] as [string, string] })),
      ...senders.map((n) => ({ between: [`sw${n}.1`, `sw${n + 1}.0`] as [string, string] })),
    ],
    streams: named('s', senders, (n) => ({ from: `es${n}`, to: `es${n + 1}`, priority: 7, period: '1ms' })),
    expect: [{ stream: senders.map((n) => `s${n}`), loss: 0 }],
  };
}

async function measure(size: number, app: string): Promise<Cost> {
  const [cpu, rss] = [process.cpuUsage(), process.memoryUsage.rss()];
  const result = await runScenario(lineOf(size, app));
  if (!result.passed) throw new Error(formatResult(result));
  const { user, system } = process.cpuUsage(cpu);
  return { seconds: (user + system) / 1e6, mebibytes: (process.resourceUsage().maxRSS * 1024 - rss) / 2 ** 20 };
}

async function compare(app: string): Promise<void> {
  const { elf } = await buildImage({ app: resolveApp('tsn-switch'), board: resolveBoard('tsn-switch') });
  writeFileSync(app, elf);
  const row = ([name, ...cells]: readonly string[]): void => printRow(name, cells);
  console.log('One second of board time, without the build');
  row(['switches', 'CPU seconds', 'a switch', 'MiB more', 'a switch']);
  for (const size of SIZES) {
    const args = [...process.execArgv, fileURLToPath(import.meta.url), String(size), app];
    const { seconds, mebibytes }: Cost = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
    row([String(size), ...[seconds, seconds / size, mebibytes, mebibytes / size].map((value) => value.toFixed(2))]);
  }
}

const [size, image] = process.argv.slice(2);
if (image) {
  console.log(JSON.stringify(await measure(Number(size), image)));
} else {
  const folder = mkdtempSync(join(tmpdir(), 'tsfw-bench-'));
  await compare(join(folder, 'tsn-switch.elf')).finally(() => rmSync(folder, { recursive: true }));
}
