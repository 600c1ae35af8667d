// A schedule on compiled images, against a calculation that shares no code with the readers or the switch.
// With `ALL=1` it is examples/tsn/ring, and otherwise a line of two switches.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { formatResult, ImageCache, runScenario } from '../../scenario/index.ts';
import { scratchFile } from '../support/scratch.ts';
import { SHORT_APP, SHORT_LINE, tsnkitLine } from '../support/tsnkit.ts';

const { ALL } = process.env;
const [plan, { switches, streams }] = ALL ? ['ring', { switches: 8, streams: 50 }] : ['line', SHORT_LINE];
const folder = ALL ? fileURLToPath(new URL('../../examples/tsn/ring/', import.meta.url)) : scratchFile('line/');
if (!ALL) for (const [name, text] of Object.entries(tsnkitLine(SHORT_LINE).files)) scratchFile(`line/${name}`, text);
const images = new ImageCache();
const START_NS = 500e6;
/** A link's name counts as its two nodes. */
const rowsOf = (name) =>
  readFileSync(`${folder}${plan}${name}.csv`, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => row.match(/\d+/g).map(Number));
const [tasks, links, windows, offsets, queues] = ['_task', '_topo', '-GCL', '-OFFSET', '-QUEUE'].map(rowsOf);
const nameOf = (node) => (node < switches ? `sw${node}` : `es${node}`);

/** Where and when each link of its route starts a stream's frame: in the first window of its queue once it is there. */
function plannedHops(id, frame) {
  const [, talker, listener, size, period] = tasks[id];
  const hops = [];
  let readyNs = START_NS + frame * period + offsets[id][2];
  for (let node = talker; node !== listener; ) {
    const [, , from, to, queue] = queues.find((row) => row[0] === id && row[2] === node);
    const own = windows.filter((row) => row[0] === from && row[1] === to && row[2] === queue);
    const startNs = Math.min(
      ...own.map(([, , , start, , cycle]) => start + Math.ceil((readyNs - start) / cycle) * cycle),
    );
    const [, , , rate, processing, cable] = links.find((row) => row[0] === from && row[1] === to);
    hops.push(`${nameOf(from)} at ${startNs}`);
    readyNs = startNs + (8 * size) / rate + cable + processing;
    node = to;
  }
  return hops;
}

function seenHops({ record }, id, frame) {
  return record.hops
    .filter(({ stream, entries }) => stream === String(id) && entries[frame])
    .sort((a, b) => a.entries[frame].startNs - b.entries[frame].startNs)
    .map(({ from, entries }) => `${from.split('.')[0]} at ${entries[frame].startNs}`);
}

const run = (path) =>
  runScenario(ALL ? path : { version: 1, tsnkit: { folder: path, app: SHORT_APP, 'best-effort': true } }, {
    images,
    bestEffort: ALL && true,
    record: {},
  });

test(`every frame of ${streams} streams crosses ${switches} switches at the planned nanosecond, under saturating best effort`, async () => {
  const result = await run(folder);
  assert.ok(result.passed, formatResult(result));
  assert.equal([result.boards.length, tasks.length], [switches, streams]);
  for (const [id, , , , period] of tasks) {
    for (let frame = 0; frame < 10e6 / period; frame++)
      assert.equal(seenHops(result, id, frame), plannedHops(id, frame));
  }
  const flooded = result.record.drops.filter(({ reason }) => reason === 'queue-full');
  // In the line, no two stations share a link.
  if (ALL) assert.ok(flooded.length > 0, 'best effort overloads a link');
  assert.ok(result.streams.some(({ name, received }) => name.startsWith('best-effort/') && received > 1000));
});

test('a window that is moved too early makes its stream miss, at that switch', async () => {
  const [, , from, to, queue] = queues.filter(([id]) => id === 0)[2];
  const startNs = Number(plannedHops(0, 0)[2].split(' ')[2]) - START_NS;
  const rowAt = (ns) => `"(${from}, ${to})",${queue},${ns},${ns + 8 * tasks[0][3]},`;
  const [moved] = readdirSync(folder).map((name) =>
    scratchFile(`moved/${name}`, readFileSync(folder + name, 'utf8').replace(rowAt(startNs), rowAt(startNs - 2000))),
  );
  const result = await run(dirname(moved));
  assert.match(formatResult(result), new RegExp(`FAILED .*${plan}_task.csv:2 +stream 0 to es\\d+: delivery`));
  const [seen, planned] = [seenHops(result, 0, 0), plannedHops(0, 0)];
  assert.equal(seen.slice(0, 2), planned.slice(0, 2));
  assert.match(seen[2], nameOf(from));
  assert.is.not(seen[2], planned[2]);
});

test.run();
