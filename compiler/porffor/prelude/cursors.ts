// Loops that see their collection change. Porffor takes the length once, and reads past the end when it shrinks.

import { characters } from './text.ts';

type Keyed = Map<unknown, unknown> | Set<unknown>;

interface Deletion {
  readonly source: Keyed | null;
  readonly key: unknown;
  next: Deletion | null;
}

/** Stands for every key. */
const ALL = {};

/** The loops over a `Map` or a `Set` that have not been closed. One that is left by a far jump never is. */
let openLoops = 0;
/** Null while there are none, so that deleting takes no memory. Only cursors lead to earlier ones. */
let latest: Deletion | null = null;

function keysOf(source: Keyed): unknown[] {
  const keys: unknown[] = [];
  if (source instanceof Map) for (const key of source.keys()) keys.push(key);
  else for (const key of source) keys.push(key);
  return keys;
}

function note(source: Keyed, key: unknown): void {
  if (latest === null) return;
  const deletion = { source, key, next: null };
  latest.next = deletion;
  latest = deletion;
}

export function Map_delete(source: Keyed, key: unknown): boolean {
  if (!source.delete(key)) return false;
  note(source, key);
  return true;
}

export function Map_clear(source: Keyed): void {
  note(source, ALL);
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
  /** A copy of the keys, and those that have been deleted since it was made. */
  keys: unknown[];
  gone: Set<unknown> | null;
  /** Null for a sequence, and once the loop has ended. */
  seen: Deletion | null;
  value: unknown;
}

export function cursor(given: unknown, part: string): Cursor {
  const source = typeof given === 'string' ? characters(given) : given;
  const at: Cursor = { source, part, index: 0, keys: [], gone: null, seen: null, value: undefined };
  if (source instanceof Map || source instanceof Set) {
    if (latest === null) latest = { source: null, key: ALL, next: null };
    openLoops = openLoops + 1;
    at.seen = latest;
  }
  return at;
}

/** The collector may find a cursor long after its loop, and must not keep every later deletion for it. */
export function close(at: Cursor): void {
  if (at.seen === null) return;
  at.seen = null;
  openLoops = openLoops - 1;
  if (openLoops === 0) latest = null;
}

/** Moves to the next element, if there is one. */
export function advance(at: Cursor): boolean {
  if (at.seen !== null) return advanceKeyed(at, at.source as Keyed);
  const list = at.source as unknown[];
  const index = at.index;
  if (!(index < list.length)) return false;
  at.value = Array.isArray(list) ? list[index] : native_load(list, index);
  at.index = index + 1;
  return true;
}

function takeDeletions(at: Cursor, source: Keyed): void {
  for (let deletion = (at.seen as Deletion).next; deletion !== null; deletion = deletion.next) {
    at.seen = deletion;
    if (deletion.source !== source) continue;
    if (deletion.key === ALL) {
      at.keys = [];
      at.index = 0;
    } else {
      if (at.gone === null) at.gone = new Set();
      at.gone.add(deletion.key);
    }
  }
}

function advanceKeyed(at: Cursor, source: Keyed): boolean {
  takeDeletions(at, source);
  const gone = at.gone;
  while (gone !== null && at.index < at.keys.length && gone.has(at.keys[at.index])) at.index = at.index + 1;
  if (at.index >= at.keys.length) {
    // What is left of the copy comes first in the collection, and all that was added follows it.
    let left = at.keys.length;
    for (let i = 0; gone !== null && i < at.keys.length; i++) if (gone.has(at.keys[i])) left--;
    if (left >= source.size) {
      close(at);
      return false;
    }
    at.keys = keysOf(source);
    at.index = left;
    at.gone = null;
  }
  const key = at.keys[at.index];
  at.index = at.index + 1;
  if (!(source instanceof Map) || at.part === 'keys') at.value = key;
  else at.value = at.part === 'values' ? source.get(key) : [key, source.get(key)];
  return true;
}
