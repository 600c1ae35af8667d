// Loops that see their collection change. Porffor takes the length once, and reads past the end when it shrinks.

import { characters } from './text.ts';

type Keyed = Map<unknown, unknown> | Set<unknown>;

/** The keys from `start` to `end` were deleted. */
interface Deletion {
  readonly source: Keyed | null;
  readonly start: number;
  readonly end: number;
  next: Deletion | null;
}

/** Only running loops lead to earlier ones, so the collector frees the rest. */
let latest: Deletion = { source: null, start: 0, end: 0, next: null };

function keysOf(source: Keyed): unknown[] {
  const keys: unknown[] = [];
  if (source instanceof Map) for (const key of source.keys()) keys.push(key);
  else for (const key of source) keys.push(key);
  return keys;
}

function note(source: Keyed, start: number, end: number): void {
  const deletion = { source, start, end, next: null };
  latest.next = deletion;
  latest = deletion;
}

export function Map_delete(source: Keyed, key: unknown): boolean {
  if (!source.has(key)) return false;
  const index = keysOf(source).findIndex((other) => other === key || (Number.isNaN(other) && Number.isNaN(key)));
  note(source, index, index + 1);
  return source.delete(key);
}

export function Map_clear(source: Keyed): void {
  note(source, 0, source.size);
  source.clear();
}

export function Map_forEach(source: Keyed, visit: (value: unknown, key: unknown, source: Keyed) => void): void {
  const at = cursor(source, 'values');
  while (advance(at)) visit(at.value, at.keys[at.index - 1], source);
}

export { Map_clear as Set_clear, Map_delete as Set_delete, Map_forEach as Set_forEach };

interface Cursor {
  readonly source: unknown;
  /** The method whose result is being walked, or nothing for the collection itself. */
  readonly part: string;
  index: number;
  keys: unknown[];
  seen: Deletion;
  value: unknown;
}

export function cursor(given: unknown, part: string): Cursor {
  const source = typeof given === 'string' ? characters(given) : given;
  return { source, part, index: 0, keys: [], seen: latest, value: undefined };
}

/** Moves to the next element, if there is one. */
export function advance(at: Cursor): boolean {
  const source = at.source;
  if (source instanceof Map || source instanceof Set) return advanceKeyed(at, source);
  const list = source as unknown[];
  const index = at.index;
  if (!(index < list.length)) return false;
  at.value = Array.isArray(list) ? list[index] : native_load(list, index);
  at.index = index + 1;
  return true;
}

function advanceKeyed(at: Cursor, source: Keyed): boolean {
  while (at.seen.next !== null) {
    const deletion = at.seen.next;
    at.seen = deletion;
    if (deletion.source !== source) continue;
    if (deletion.start < at.index) at.index = at.index - Math.min(deletion.end, at.index) + deletion.start;
    at.keys = [];
  }
  if (at.index >= source.size) return false;
  if (at.index >= at.keys.length) at.keys = keysOf(source);
  const key = at.keys[at.index];
  at.index = at.index + 1;
  if (!(source instanceof Map) || at.part === 'keys') at.value = key;
  else at.value = at.part === 'values' ? source.get(key) : [key, source.get(key)];
  return true;
}
