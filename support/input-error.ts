export interface InputErrorDetails {
  /** `file`, `file:line` or `file:line:column`. */
  readonly place?: string;
  /** What to do about it. */
  readonly hint?: string;
  /** @deprecated Use `hint`. */
  readonly mend?: string;
}

/** The user's mistake, not ours: the command line prints the message alone and exits with status 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly place: string | undefined;

  constructor(cause: string, { place, mend, hint = mend }: InputErrorDetails = {}) {
    const prefix = place ? `${place}  ` : '';
    super(hint ? `${prefix}${cause}\n${' '.repeat(Math.min(prefix.length, 24))}${hint}` : `${prefix}${cause}`);
    this.place = place;
  }
}

const MAX_LISTED = 24;

/** Returns a hint for an unknown name: the closest known name, or else the list of choices. */
export function suggest(name: string, known: readonly string[]): string {
  let best = { name: '', distance: Math.max(1, Math.floor(name.length / 3)) + 1 };
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= best.distance) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < best.distance) best = { name: candidate, distance };
  }
  if (best.name !== '') return `Did you mean "${best.name}"?`;
  if (known.length === 0) return 'There are none.';
  return `The choices are ${known.slice(0, MAX_LISTED).join(', ')}${known.length > MAX_LISTED ? ' and more' : ''}.`;
}

/** The value of `name`, or an error such as `There is no host "mastre".` with a suggestion. */
export function lookUp<T>(kind: string, name: string, known: ReadonlyMap<string, T>, place: string): T {
  const found = known.get(name);
  if (found !== undefined) return found;
  throw new InputError(`There is no ${kind} "${name}".`, { place, hint: suggest(name, [...known.keys()]) });
}

/** Counts insertions, deletions, substitutions and swaps of neighbouring characters. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
