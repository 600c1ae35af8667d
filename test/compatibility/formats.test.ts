// The files in version-1/ were read or written by the first release. They must never be edited.
// Its saved EEPROM settings are in test/managed-switch.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readConfiguration } from '../../config/read.ts';
import { compareTraces } from '../../emulator/debug/compare-traces.ts';
import { readTrace } from '../../emulator/debug/read-trace.ts';
import { runScenario } from '../../scenario/index.ts';
import { tsfw } from '../support/cli.ts';
import { SCRATCH } from '../support/scratch.ts';

const stored = (name) => fileURLToPath(new URL(`version-1/${name}`, import.meta.url));
const json = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** `value` without the keys that later releases added. */
function asIn(old, value, leaf = (it) => it) {
  if (typeof old !== 'object' || old === null || typeof value !== 'object' || value === null) return leaf(value);
  if (Array.isArray(old)) return value.map((item, index) => asIn(old[index], item, leaf));
  return Object.fromEntries(Object.keys(old).map((key) => [key, asIn(old[key], value[key], leaf)]));
}

test('a scenario runs, with the old name of a drop reason', async () => {
  const { checks } = await runScenario(stored('scenario.yaml'));
  assert.is(checks.length, 7);
  assert.equal(
    checks.filter(({ passed }) => !passed),
    [],
  );
});

test('an RT-Bridge file means what it meant', () => {
  const then = json(stored('rt-bridge.json'));
  const { configuration, notes } = readConfiguration([stored('rt-bridge.yaml')]);
  assert.equal(asIn(then, JSON.parse(JSON.stringify({ ...configuration, notes }))), then);
});

test('a trace is read whole and compares with a new one, and the figures of a run keep their fields', () => {
  assert.is(tsfw('run hello --board bare --trace now.trace --stats now.json').status, 0);
  const trace = readTrace(stored('hello.trace'));
  assert.equal([...trace.parts.keys()], ['intc', 'timer', 'uart']);
  const accesses = [...trace.accesses()];
  assert.is(accesses.length, 76);
  const printed = accesses.filter(({ part, isWrite, register }) => part === 'uart' && isWrite && /^TX/.test(register));
  assert.match(String.fromCharCode(...printed.map(({ value }) => value)), 'Hello from TypeScript on bare!');
  assert.equal(compareTraces(trace, readTrace(`${SCRATCH}/now.trace`), { parts: ['uart'] }).difference, null);

  const [then, now] = [json(stored('stats.json')), json(`${SCRATCH}/now.json`)];
  const typeOf = (value) => typeof value;
  assert.equal(asIn(then, now, typeOf), asIn(then, then, typeOf));
  assert.equal([now.version, now.outcome], [1, then.outcome]);
});

test.run();
