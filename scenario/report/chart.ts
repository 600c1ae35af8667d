// A small line chart over time.

import { formatDuration } from '../../support/duration.ts';
import { colourOf, type Html, html } from './html.ts';

export interface Line {
  readonly name: string;
  readonly points: readonly (readonly [timeNs: number, value: number])[];
}

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [360, 130, 64, 10, 22];

/** With `holds`, each value lasts until the next, so the line is drawn as steps. */
export function chart(title: string, lines: readonly Line[], format: (value: number) => string, holds: boolean): Html {
  const points = lines.flatMap((line) => line.points);
  const extent = (axis: 0 | 1, start: number): readonly [number, number] =>
    points.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [start, start]);
  const [fromNs, untilNs] = extent(0, points[0]?.[0] ?? 0);
  const [least, most] = extent(1, 0);
  const x = (timeNs: number): string =>
    (LEFT + ((WIDTH - LEFT - 4) * (timeNs - fromNs)) / (untilNs - fromNs || 1)).toFixed(1);
  const y = (value: number): string =>
    (TOP + ((HEIGHT - TOP - BOTTOM) * (most - value)) / (most - least || 1)).toFixed(1);
  const paths = lines.map((line, i) => {
    const steps = line.points.map(([t, value], n) =>
      n === 0 ? `M${x(t)} ${y(value)}` : holds ? `H${x(t)}V${y(value)}` : `L${x(t)} ${y(value)}`,
    );
    return html`<path d="${steps.join('')}" stroke="${colourOf(i)}"/>`;
  });
  const levels = [...new Set([least, most])].map(
    (value) =>
      html`<path class="grid" d="M${LEFT} ${y(value)}H${WIDTH}"/><text x="${LEFT - 6}" y="${y(value)}" dy="4" text-anchor="end">${format(value)}</text>`,
  );
  const legend = lines.map(({ name }, i) => html` <span style="color:${colourOf(i)}">${name}</span>`);
  return html`<figure><figcaption><b>${title}</b>${legend}</figcaption><svg class="chart" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">${levels}${paths}
<text x="${LEFT}" y="${HEIGHT - 4}">${formatDuration(fromNs)}</text><text x="${WIDTH}" y="${HEIGHT - 4}" text-anchor="end">${formatDuration(untilNs)}</text></svg></figure>`;
}
