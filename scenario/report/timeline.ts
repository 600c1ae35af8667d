// Draws each switch port's gates, one lane per queue, with the frames that left through them.

import { formatDuration } from '../../support/duration.ts';
import { nodeOf } from '../traffic/journeys.ts';
import { colourOf, type Html, html, note, percent } from './html.ts';
import type { RunRecord } from './record.ts';

const LANE = 11;
const QUEUES = 8;
const TICKS = 10;
const DEFAULT_SPAN_NS = 1_000_000;

interface Window {
  readonly fromNs: number;
  readonly untilNs: number;
}

/** Two periods of the slowest stream, or less if a series filled up before that. */
function windowOf({ hops, gates, streams }: RunRecord): Window | null {
  const own = hops.filter(({ stream }) => stream !== null);
  const starts = (own.length > 0 ? own : hops).map(({ entries }) => entries[0].startNs);
  const fromNs = (starts.length > 0 ? starts : gates.map(({ entries }) => entries[0].timeNs)).sort((a, b) => a - b)[0];
  if (fromNs === undefined) return null;
  const spanNs = 2 * streams.reduce((longest, { periodNs }) => Math.max(longest, periodNs ?? 0), 0) || DEFAULT_SPAN_NS;
  const untilNs = [...hops, ...gates].reduce(
    (soonest, { fullAtNs }) => (fullAtNs !== null && fullAtNs > fromNs ? Math.min(soonest, fullAtNs) : soonest),
    fromNs + spanNs,
  );
  return { fromNs, untilNs };
}

function bar({ fromNs, untilNs }: Window, startNs: number, endNs: number): Html | null {
  if (endNs <= fromNs || startNs >= untilNs) return null;
  const [start, end] = [startNs, endNs].map(
    (timeNs) => (Math.min(Math.max(timeNs, fromNs), untilNs) - fromNs) / (untilNs - fromNs),
  );
  return html`x="${percent(start)}" width="${percent(end - start)}"`;
}

function port(record: RunRecord, at: string, window: Window, isBlamed: boolean): Html | null {
  const changes = record.gates.find((series) => series.at === at)?.entries ?? [];
  const hops = record.hops.filter(({ from, entries }) => from === at && entries[0].startNs < window.untilNs);
  // A queue that sent nothing gets a lane only if it has windows of its own, in which something was meant to leave.
  const scheduled = Array.from({ length: QUEUES }, (_, queue) => queue).filter((queue) =>
    changes.some(({ open }) => open === 1 << queue),
  );
  const lanes = [...new Set([...hops.map(({ queue }) => queue), ...scheduled])].sort((a, b) => (b ?? -1) - (a ?? -1));
  if (lanes.length === 0) return null;

  const rows = lanes.map((queue, row) => {
    const open: Html[] = [];
    let openedNs: number | null = changes.length === 0 || queue === null ? window.fromNs : null;
    for (const { timeNs, open: gates } of [...(queue === null ? [] : changes), { timeNs: window.untilNs, open: 0 }]) {
      const isOpen = ((gates >> (queue ?? 0)) & 1) === 1;
      const where = !isOpen && openedNs !== null && bar(window, openedNs, timeNs);
      if (where) open.push(html`<rect class="open" ${where} y="${row * LANE}" height="${LANE - 1}"/>`);
      openedNs = isOpen ? (openedNs ?? timeNs) : null;
    }
    const frames = hops
      .filter((series) => series.queue === queue)
      .map(({ stream, entries }) => {
        const bars = entries.map(({ sequence, startNs, endNs }) => {
          const where = bar(window, startNs, endNs);
          const title = `${stream === null ? 'A frame of no stream' : `${stream}, frame ${sequence}`}, at +${formatDuration(startNs - window.fromNs)}`;
          return (
            where &&
            html`<rect class="frame" ${where} y="${row * LANE + 2}" height="${LANE - 5}"><title>${title}</title></rect>`
          );
        });
        return html`<g color="${colourOf(record.streams.findIndex(({ name }) => name === stream))}">${bars}</g>`;
      });
    return [open, frames];
  });
  const labels = lanes.map((queue) => html`<i>${queue ?? '·'}</i>`);
  return html`<div class="port ${isBlamed && 'bad'}"><div class="label"><b>${at}</b><span>${labels}</span></div><svg height="${lanes.length * LANE}" role="img" aria-label="Gates and frames of ${at}">${rows}</svg></div>\n`;
}

export function timeline(record: RunRecord, boards: readonly string[], blamed: ReadonlySet<string>): Html {
  const window = windowOf(record);
  const ends = new Set([
    ...blamed,
    ...[...record.gates.map(({ at }) => at), ...record.hops.map(({ from }) => from)].sort(
      new Intl.Collator('en', { numeric: true }).compare,
    ),
  ]);
  const ports = [...ends].filter((end) => boards.includes(nodeOf(end)));
  if (!window || ports.length === 0) return note('No board sent a frame or moved a gate.');
  const spanNs = window.untilNs - window.fromNs;
  const ticks = Array.from(
    { length: TICKS },
    (_, i) => html`<text x="${percent(i / TICKS)}" y="11">|+${formatDuration(Math.round((i * spanNs) / TICKS))}</text>`,
  );
  return html`${note(`${formatDuration(spanNs)} from ${formatDuration(window.fromNs)}. Each lane is a queue: green while its gate is open, with the frames that left it.`)}
<label>Zoom <input id="zoom" type="range" min="0" max="8" step="0.25" value="0"></label>
<div class="scroll tall"><div id="lanes"><div class="port axis"><div class="label"></div><svg height="16">${ticks}</svg></div>${ports.map((at) => port(record, at, window, blamed.has(at)))}</div></div>`;
}
