// A scenario's result as one HTML page that needs nothing else.

import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { formatDuration } from '../../support/duration.ts';
import type { ScenarioResult } from '../simulate.ts';
import { chart } from './chart.ts';
import { type Content, Html, html, note, section, table } from './html.ts';
import type { RunRecord } from './record.ts';
import { explain, missesOf, streamTable } from './streams.ts';
import { verdictOf } from './table.ts';
import { timeline } from './timeline.ts';
import { topology } from './topology.ts';

const MAX_QUEUE_CHARTS = 12;

const ZOOM_SCRIPT = new Html(`document.getElementById('zoom')?.addEventListener('input', ({ target }) => {
  const lanes = document.getElementById('lanes');
  const view = lanes.parentElement;
  const centre = (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth;
  lanes.style.width = 100 * 2 ** target.value + '%';
  view.scrollLeft = centre * view.scrollWidth - view.clientWidth / 2;
});`);

/** `record` is the result's own. `name` is the title of a scenario that has none. */
export function formatReport(result: ScenarioResult, record: RunRecord, name: string): string {
  const title = result.title ?? name;
  const boards = result.boards.map((board) => board.name);
  const misses = missesOf(result, record);
  const blamed = new Set(misses.flatMap(({ heldAt }) => heldAt));
  const failed = result.checks.filter(({ passed }) => !passed);
  const checks = failed.map(({ place, subject, detail }) => note(`${basename(place)}: ${subject}: ${detail}`));
  const style = new Html(readFileSync(new URL('page.css', import.meta.url), 'utf8'));
  const sections = [
    failed.length > 0 &&
      section(
        'misses',
        'What was missed',
        misses.map((miss) => explain(miss, record)),
        html`<details ${misses.length === 0 && 'open'}><summary>The failed checks</summary>${checks}</details>`,
      ),
    section('topology', 'Topology', topology(boards, record.links, blamed)),
    section('gates', 'Gates and frames', timeline(record, boards, blamed)),
    section(
      'streams',
      'Streams',
      result.streams.length > 0 ? streamTable(result.streams, record, misses) : note('There are none.'),
    ),
    section('queues', 'Queue depth', queues(record)),
    section('sync', 'Sync error', sync(record)),
    section('drops', 'Drops', drops(result, record)),
  ];
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${title}</title><style>${style}</style></head>
<body><h1>${title}</h1><p id="verdict" class="${result.passed ? 'good' : 'bad'}">${verdictOf(result)} Seed ${result.seed}.</p>
${result.notes.map(note)}${sections}<script>${ZOOM_SCRIPT}</script></body></html>
`.text;
}

function queues(record: RunRecord): Content {
  const ports = [...new Set(record.queues.map(({ at }) => at))].map((at) => {
    const series = record.queues.filter((each) => each.at === at).sort((a, b) => a.queue - b.queue);
    const peak = series.flatMap(({ entries }) => entries).reduce((most, { frames }) => Math.max(most, frames), 0);
    return { at, series, peak };
  });
  if (ports.length === 0) return note('No board queued a frame.');
  const charts = ports
    .sort((a, b) => b.peak - a.peak)
    .map(({ at, series }) => {
      const untilNs = Math.min(...series.map(({ fullAtNs }) => fullAtNs ?? Number.POSITIVE_INFINITY));
      const lines = series.map(({ queue, entries }) => ({
        name: `queue ${queue}`,
        points: entries.filter(({ timeNs }) => timeNs < untilNs).map(({ timeNs, frames }) => [timeNs, frames] as const),
      }));
      return chart(at, lines, String, true);
    });
  const rest = charts.splice(MAX_QUEUE_CHARTS);
  return [
    note('Frames waiting, the deepest ports first.'),
    charts,
    rest.length > 0 && html`<details><summary>${rest.length} more ports</summary>${rest}</details>`,
  ];
}

function sync(record: RunRecord): Content {
  if (record.sync.length === 0)
    return note('No clock was measured. A "sync" expectation on a board draws its error here.');
  return record.sync.map(({ board, to, entries }) => {
    const points = entries.map(({ timeNs, errorNs }) => [timeNs, errorNs] as const);
    return chart(board, [{ name: `against ${to}`, points }], formatDuration, false);
  });
}

function drops({ boards }: ScenarioResult, record: RunRecord): Content {
  const totals = boards.flatMap(({ name, drops }) =>
    drops.map(({ port, reason, frames }) => ({ at: `${name}.${port}`, reason, total: String(frames) })),
  );
  for (const { at, reason, entries, fullAtNs } of record.drops) {
    if (totals.some((known) => known.at === at && known.reason === reason)) continue;
    totals.push({ at, reason, total: `${entries.length}${fullAtNs === null ? '' : ' or more'}` });
  }
  if (totals.length === 0) return note('No frame was dropped.');
  return totals.map(({ at, reason, total }) => {
    const entries = record.drops.find((series) => series.at === at && series.reason === reason)?.entries ?? [];
    const rows = entries.map(({ timeNs, stream, sequence }) => ({
      cells: [`${timeNs} ns`, stream ?? '-', stream ? sequence : '-'],
    }));
    const listed = total !== String(entries.length) && note(`${entries.length} of them were recorded.`);
    return html`<details><summary><b>${at}</b>: ${reason}, ${total} dropped</summary>${listed}<div class="scroll tall">${table(['Time', 'Stream', 'Frame'], rows)}</div></details>`;
  });
}
