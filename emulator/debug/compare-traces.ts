// Finds where two traces first differ, ignoring timing. docs/porting.md gives the rules.

import { InputError } from '../../support/input-error.ts';
import type { Access, Trace } from './read-trace.ts';

export interface CompareOptions {
  /** Compares these parts alone. */
  readonly parts?: readonly string[];
  /** Parts, and registers as `part.REGISTER`, to leave out. */
  readonly ignored?: readonly string[];
  /** The order of accesses matters between parts too. */
  readonly ordered?: boolean;
}

/** One of the two accesses is missing if its trace has no more. */
export interface Difference {
  readonly agreed: readonly Access[];
  readonly expected: Access | undefined;
  readonly actual: Access | undefined;
}

export interface Comparison {
  readonly compared: readonly string[];
  readonly leftOut: readonly string[];
  /** The number of accesses in the reference, not counting repeated polls. */
  readonly accesses: number;
  readonly difference: Difference | null;
}

/** Accesses to these parts depend on timing and on the order of interrupts. */
const TIMED_PART = /timer|intc|uic/;
/** The most accesses in one turn of a polling loop. */
const MAX_LOOP_ACCESSES = 1024;
const CONTEXT_ACCESSES = 3;

export function compareTraces(reference: Trace, other: Trace, options: CompareOptions = {}): Comparison {
  const names = namesIn([reference, other]);
  const [wanted, ignored] = [options.parts, options.ignored].map((given = []) =>
    given.map((name) => known(name, names)),
  );
  const parts = [...names.parts].filter((part) => !ignored.some((name) => isWithin(part, name)));
  const compared =
    wanted.length > 0
      ? parts.filter((part) => wanted.some((name) => isWithin(part, name)))
      : usualParts(parts, reference);
  if (compared.length === 0) {
    const hint = names.parts.size > 0 ? `Choose with --part from ${[...names.parts].join(', ')}.` : undefined;
    throw new InputError('These traces hold no access to compare.', { hint });
  }

  const streamOf = (access: Access): string | null => {
    if (!compared.includes(access.part) || ignored.includes(registerName(access))) return null;
    return options.ordered ? '' : access.part;
  };
  const [ours, theirs] = [reference, other].map((trace) => streamsOf(trace, streamOf));
  const differences = [...new Set([...ours.keys(), ...theirs.keys()])].flatMap(
    (stream) => align(ours.get(stream) ?? [], theirs.get(stream) ?? []) ?? [],
  );
  return {
    compared,
    leftOut: [...names.parts].filter((part) => !compared.includes(part)),
    accesses: [...ours.values()].reduce((sum, stream) => sum + stream.length, 0),
    difference: differences.sort(byPosition)[0] ?? null,
  };
}

function byPosition(a: Difference, b: Difference): number {
  const side = a.expected && b.expected ? 'expected' : 'actual';
  return (a[side]?.line ?? Number.MAX_VALUE) - (b[side]?.line ?? Number.MAX_VALUE);
}

interface Names {
  readonly parts: Set<string>;
  readonly registers: Set<string>;
}

function registerName({ part, register }: Access): string {
  return `${part}.${register.replace(/(?<=.)\[\d+]$/, '').toLowerCase()}`;
}

function namesIn(traces: readonly Trace[]): Names {
  const names: Names = { parts: new Set(), registers: new Set() };
  for (const trace of traces) {
    for (const access of trace.accesses()) {
      names.parts.add(access.part);
      names.registers.add(registerName(access));
    }
  }
  return names;
}

function known(given: string, { parts, registers }: Names): string {
  const name = given.trim().toLowerCase();
  if (registers.has(name) || [...parts].some((part) => isWithin(part, name))) return name;
  throw new InputError(`Neither trace has an access to "${given}".`, { hint: `They have ${[...parts].join(', ')}.` });
}

/** A block is named after its part, as `dma.mm2s` is. */
function isWithin(block: string, name: string): boolean {
  return block === name || block.startsWith(`${name}.`);
}

/** A C port need not print what the reference does, so consoles are left out unless there is nothing else. */
function usualParts(names: readonly string[], { parts }: Trace): string[] {
  const untimed = names.filter((name) => !TIMED_PART.test(parts.get(name)?.kind ?? name));
  const silent = untimed.filter((name) => !parts.get(name)?.isConsole && !name.includes('.stdio'));
  return silent.length > 0 ? silent : untimed;
}

/** Between two writes, only the last read of each register is kept, in the place of the first. */
function streamsOf(trace: Trace, streamOf: (access: Access) => string | null): Map<string, Access[]> {
  const streams = new Map<string, Access[]>();
  const reads = new Map<string, Map<string, number>>();
  for (const access of trace.accesses()) {
    const name = streamOf(access);
    if (name === null) continue;
    const stream = streams.get(name) ?? [];
    const places = reads.get(name) ?? new Map<string, number>();
    streams.set(name, stream);
    reads.set(name, places);
    const key = `${access.part} ${access.register}`;
    if (access.isWrite) places.clear();
    else if (!places.has(key)) places.set(key, stream.length);
    stream[places.get(key) ?? stream.length] = access;
  }
  return streams;
}

function isAlike(a: Access | undefined, b: Access | undefined): boolean {
  return !!a && !!b && a.part === b.part && a.register === b.register && a.isWrite === b.isWrite;
}

function isSame(a: Access | undefined, b: Access | undefined): boolean {
  return isAlike(a, b) && a?.value === b?.value;
}

/** Two builds put DMA memory in different places, so pointers agree as long as they pair off one to one. */
class Pointers {
  private readonly forward = new Map<number, number>();
  private readonly backward = new Map<number, number>();

  pairs(a: Access, b: Access): boolean {
    if (!isAlike(a, b) || !a.isPointer || !b.isPointer) return false;
    if ((this.forward.get(a.value) ?? b.value) !== b.value) return false;
    if ((this.backward.get(b.value) ?? a.value) !== a.value) return false;
    this.forward.set(a.value, b.value);
    this.backward.set(b.value, a.value);
    return true;
  }
}

function align(ours: readonly Access[], theirs: readonly Access[]): Difference | null {
  const pointers = new Pointers();
  let [i, j] = [0, 0];
  while (i < ours.length && j < theirs.length) {
    if (pointers.pairs(ours[i], theirs[j]) || isSame(ours[i], theirs[j])) {
      i++;
      j++;
      continue;
    }
    const [ourEnd, theirEnd] = [endOfPolling(ours, i, theirs, j), endOfPolling(theirs, j, ours, i)];
    if (ourEnd !== null) i = ourEnd;
    else if (theirEnd !== null) j = theirEnd;
    else break;
  }
  if ((i === ours.length && pollsToItsEnd(theirs, j)) || (j === theirs.length && pollsToItsEnd(ours, i))) return null;
  return { agreed: ours.slice(Math.max(0, i - CONTEXT_ACCESSES), i), expected: ours[i], actual: theirs[j] };
}

/**
 * Skips a polling loop that also writes, as one over MDIO does. The read at `at` got "not ready" where the other
 * trace got its answer. Returns the index of the same answer, if only whole turns of the loop lead to it.
 */
function endOfPolling(stream: readonly Access[], at: number, other: readonly Access[], otherAt: number): number | null {
  const answer = other[otherAt];
  const nearby = other.slice(Math.max(0, otherAt - MAX_LOOP_ACCESSES), otherAt + MAX_LOOP_ACCESSES);
  const isFamiliar = (access: Access): boolean => !access.isWrite || nearby.some((one) => isSame(one, access));
  if (answer.isWrite || !isAlike(stream[at], answer)) return null;
  const question = stream.slice(Math.max(0, at - MAX_LOOP_ACCESSES), at).findLastIndex(({ isWrite }) => isWrite);
  if (question < 0) return null;
  const start = Math.max(0, at - MAX_LOOP_ACCESSES) + question;
  for (let turn = at - start + 1; turn <= MAX_LOOP_ACCESSES; turn++) {
    let end = start + turn;
    while (isSame(stream[end], stream[end - turn])) end++;
    const isAnswered = end > at && (end - at) % turn === 0 && isSame(stream[end], answer);
    if (isAnswered && stream.slice(at, at + turn).every(isFamiliar)) return end;
  }
  return null;
}

/** Whether nothing follows, or only more turns of a loop that the other trace was stopped in. */
function pollsToItsEnd(stream: readonly Access[], from: number): boolean {
  for (let turn = 1; turn <= MAX_LOOP_ACCESSES && 2 * turn <= from; turn++) {
    let end = from - turn;
    while (isSame(stream[end], stream[end - turn])) end++;
    if (end === stream.length && stream.slice(from - turn, from).some(({ isWrite }) => !isWrite)) return true;
  }
  return from === stream.length;
}
