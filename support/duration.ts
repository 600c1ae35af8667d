import { InputError } from './input-error.ts';

const UNITS: readonly (readonly [symbol: string, ns: number, spellings: RegExp])[] = [
  ['d', 86_400e9, /^(d|days?)$/],
  ['h', 3600e9, /^(h|hrs?|hours?)$/],
  ['min', 60e9, /^(mins?|minutes?)$/],
  ['s', 1e9, /^(s|secs?|seconds?)$/],
  ['ms', 1e6, /^(ms|msecs?|milliseconds?)$/],
  ['us', 1e3, /^([uµμ]s|usecs?|microseconds?)$/],
  ['ns', 1, /^(ns|nsecs?|nanoseconds?)$/],
];

/** Board time is a double, which counts nanoseconds exactly for 104 days. */
const MAX_DAYS = 100;
export const MAX_DURATION_NS = MAX_DAYS * 86_400e9;

/** Parses text such as `2s`, `1.5 us` or `10MIN` into exact nanoseconds. `place` is used in the error. */
export function parseDuration(text: string, place?: string): number {
  const [, whole, fraction = '', unit] = /^(?=\.?\d)(\d*)(?:\.(\d*))?\s*(\D*)$/.exec(text.trim().toLowerCase()) ?? [];
  if (unit === '' && Number(text) === 0) return 0;
  const unitNs = UNITS.find(([, , spellings]) => spellings.test(unit ?? ''))?.[1];
  if (unitNs === undefined) {
    throw new InputError(`"${text}" is not a duration.`, {
      place,
      hint: 'Write a number and a unit (ns, us, ms, s, min, h or d), such as 2s or 1.5ms.',
    });
  }
  const scaled = BigInt(whole + fraction) * BigInt(unitNs);
  const scale = 10n ** BigInt(fraction.length);
  if (scaled % scale !== 0n) throw new InputError(`${text} is not a whole number of nanoseconds.`, { place });
  const ns = Number(scaled / scale);
  if (ns > MAX_DURATION_NS) throw new InputError(`${text} is over the limit of ${MAX_DAYS} days.`, { place });
  return ns;
}

/** Formats a time such as `1.5 ms`, to six digits, in the largest unit up to seconds. */
export function formatDuration(ns: number): string {
  const [symbol, unitNs] = UNITS.find(([, size]) => size <= 1e9 && size <= Math.abs(ns)) ?? ['ns', 1];
  return `${Number((ns / unitNs).toPrecision(6))} ${symbol}`;
}

const NEVER_NOTIFIED = new Int32Array(new SharedArrayBuffer(4));

/** Blocks the thread, for code that cannot return to the event loop. Fractions of a millisecond count. */
export function sleep(ms: number): void {
  Atomics.wait(NEVER_NOTIFIED, 0, 0, ms);
}
