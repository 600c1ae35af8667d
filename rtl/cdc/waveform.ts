import type { Step } from './aiger.ts';

const LINE_WIDTH = 120;
const LABEL_WIDTH = 14;
const OUTCOMES = [
  'in set-up time, caught',
  'in set-up time, missed',
  'in hold time, caught',
  'in hold time, missed',
  'outside set-up and hold time, caught',
];

/** Draws a signal's column, given its value in the column before. */
type Pen = (value: number, width: number, before: number | undefined) => string;

const clock: Pen = (value, width) => (value ? '/\\' : '').padStart(width, '_');
const level: Pen = (value, width) => (value ? '‾' : '_').repeat(width);
const event: Pen = (value, width) =>
  String(value || '')
    .padStart(width - 1)
    .padEnd(width);

function bus(format: (value: number) => string): Pen {
  return (value, width, before) => (value === before ? '' : `|${format(value)}`).padEnd(width);
}

/** A column for each step: the signals' values, and then the clock edge that ends it. */
export function formatWaveform(trace: readonly Step[], pointerBits: number): string {
  const count = bus(String);
  const code = bus((value) => value.toString(2).padStart(pointerBits, '0'));
  const pens = {
    step: count,
    wclk: clock,
    wen: level,
    wptr: code,
    wptr_outcome: event,
    wptr_sampled: code,
    wptr_synced: code,
    empty: level,
    rclk: clock,
    ren: level,
    rptr: code,
    rptr_outcome: event,
    rptr_sampled: code,
    rptr_synced: code,
    full: level,
    entries: count,
  };
  const steps: Step[] = trace.map((values, step) => ({ ...values, step }));
  const width = pointerBits + 2;
  const columns = Math.floor((LINE_WIDTH - LABEL_WIDTH) / width);
  const lines: string[] = [];
  for (let first = 0; first < steps.length; first += columns) {
    const page = steps.slice(first, first + columns);
    for (const [name, pen] of Object.entries(pens)) {
      const drawn = page.map((step, index) => pen(step[name], width, page[index - 1]?.[name]));
      lines.push((name.padEnd(LABEL_WIDTH) + drawn.join('')).trimEnd());
    }
    lines.push('');
  }
  const seen = new Set(trace.flatMap((step) => [step.wptr_outcome, step.rptr_outcome]));
  const key = OUTCOMES.map((text, index) => `Outcome ${index + 1}: a change ${text}.`);
  return [...lines, ...key.filter((_, index) => seen.has(index + 1)), ''].join('\n');
}
