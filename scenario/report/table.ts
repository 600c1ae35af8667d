// A scenario's result as text.

import { formatRate } from '../../config/values.ts';
import { formatDuration } from '../../support/duration.ts';
import { formatTable } from '../../support/table.ts';
import type { ScenarioResult } from '../simulate.ts';
import type { StreamResult } from '../traffic/meter.ts';

/** Past this many, the checks that passed are only counted. */
const MAX_LISTED_CHECKS = 60;
const NOTHING = '-';

/** A row for each stream, one for each kind of drop, and a line for each check. */
export function formatResult(result: ScenarioResult): string {
  const { title, streams, boards, checks } = result;
  const drops = boards.flatMap(({ name, drops }) =>
    drops.map(({ port, reason, frames }) => [`${name}.${port}`, reason, String(frames)]),
  );
  const missed = checks.filter(({ passed }) => !passed);
  const listed = checks.length > MAX_LISTED_CHECKS ? missed : [...checks.filter(({ passed }) => passed), ...missed];
  const lines = listed.map(({ passed, place, subject, detail }) =>
    passed ? `ok      ${subject}: ${detail}` : `FAILED  ${place}  ${subject}: ${detail}`,
  );
  const header = ['stream', 'from', 'to', 'sent', 'received', 'lost', 'latency min', 'mean', 'max', 'jitter', 'rate'];
  const sections = [
    title ?? '',
    table(header, streams.map(streamRow), 3),
    table(['dropped at', 'reason', 'frames'], drops, 2),
    lines.join('\n'),
    verdictOf(result),
  ];
  return `${sections.filter(Boolean).join('\n\n')}\n`;
}

export function verdictOf({ checks, boardNs }: ScenarioResult): string {
  const missed = checks.filter(({ passed }) => !passed).length;
  const verdict =
    missed > 0 ? `${missed} of ${checks.length} checks failed` : `${checks.length} of ${checks.length} checks passed`;
  return `${checks.length > 0 ? verdict : 'Nothing was expected'}, in ${formatDuration(boardNs)} of board time.`;
}

function streamRow({ name, from, to, sent, received, lost, latency, bitsPerSecond }: StreamResult): string[] {
  const times = (['min', 'mean', 'max', 'jitter'] as const).map((key) =>
    latency ? formatDuration(Math.round(latency[key])) : NOTHING,
  );
  return [
    name,
    from,
    to,
    ...[sent, received, lost].map(String),
    ...times,
    bitsPerSecond ? formatRate(bitsPerSecond) : NOTHING,
  ];
}

/** The first `names` columns are left-aligned, and the numbers after them are right-aligned. */
function table(header: readonly string[], rows: readonly string[][], names: number): string {
  return rows.length === 0 ? '' : formatTable([header, ...rows], { isFigure: (column) => column >= names }).trimEnd();
}
