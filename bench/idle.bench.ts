// An hour of idle, synchronised switches. BOARD_SECONDS=360 is quicker.

import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { readScenario } from '../scenario/format/read.ts';
import { formatResult, ImageCache } from '../scenario/index.ts';
import { simulate } from '../scenario/simulate.ts';
import { printRow } from './table.ts';
import { secondsOf } from './usage.ts';

const SECONDS = Number(process.env.BOARD_SECONDS ?? 3600);
const names = process.argv.length > 2 ? process.argv.slice(2) : ['rt-bridge', 'tsn-switch'];

setFlagsFromString('--expose-gc');
const collectGarbage: () => void = runInNewContext('gc');

function liveMiB(): string {
  collectGarbage();
  return (process.memoryUsage().heapUsed / 2 ** 20).toFixed(1);
}

printRow(`${SECONDS} s of board time`, ['boards', 'processor s', 'x real time', 'MiB at 1/10', 'MiB at end']);
for (const name of names) {
  const read = readScenario(fileURLToPath(new URL(`emulator/idle-${name}.yaml`, import.meta.url)));
  const scenario = { ...read, duration: SECONDS * 1e9 };
  const runners = await new ImageCache().load(scenario);
  const [{ machine }] = runners.values();
  const heaps: string[] = [];
  for (const share of [0.1, 0.999]) machine.clock.at(share * scenario.duration, () => heaps.push(liveMiB()));
  const before = secondsOf();
  const result = simulate(scenario, runners);
  const seconds = secondsOf() - before;
  if (!result.passed) throw new Error(formatResult(result));
  printRow(name, [`${runners.size}`, seconds.toFixed(1), (SECONDS / seconds).toFixed(0), ...heaps]);
}
