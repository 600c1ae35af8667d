// `ping` against the same firmware in C. RECORD=1 saves the counts that the tests hold to.

import { deepStrictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { targetNames } from '../compiler/targets/target.ts';
import { buildPing, type EchoCosts, measureEcho, transcribe } from './echo.ts';
import { printRow } from './table.ts';

const ROWS: Readonly<Record<keyof EchoCosts, string>> = {
  shortFrame: 'instructions, 64-byte frame',
  longFrame: 'instructions, 1518-byte one',
  receiveEntry: 'interrupt entry, receive',
  timerEntry: 'interrupt entry, timer',
  consoleEntry: 'interrupt entry, console',
  codeBytes: 'code bytes',
};
const COLUMN = 22;

const cpus = targetNames();
const ours: Record<string, EchoCosts> = {};
const theirs: Record<string, EchoCosts> = {};
for (const cpu of cpus) {
  const [typescript, c] = await Promise.all([buildPing('ts', cpu), buildPing('c', cpu)]);
  deepStrictEqual(await transcribe(typescript), await transcribe(c), `On ${cpu}, the two do not behave alike.`);
  ours[cpu] = await measureEcho(typescript);
  theirs[cpu] = await measureEcho(c);
}

console.log('UDP echo on AXI Ethernet: TypeScript with --release, over C');
printRow('', cpus, COLUMN);
for (const [cost, name] of Object.entries(ROWS) as [keyof EchoCosts, string][]) {
  const cell = (a: number, b: number): string => `${a}/${b} = ${(a / b).toFixed(3)}`;
  printRow(
    name,
    cpus.map((cpu) => cell(ours[cpu][cost], theirs[cpu][cost])),
    COLUMN,
  );
}
if (process.env.RECORD)
  writeFileSync(new URL('echo/counts.json', import.meta.url), `${JSON.stringify(ours, null, 2)}\n`);
