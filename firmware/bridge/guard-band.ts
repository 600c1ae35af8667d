// Gate lists as events, and guard bands for a chip that starts a frame however soon its gate closes. Build time only.

import { FCS_BYTES, GAP_BYTES, MAX_FRAME_BYTES, PREAMBLE_BYTES } from 'tsfw/hal';
import { QUEUES, type Schedule } from './configuration.ts';

/** The gates change to this state, this long after the start of the cycle. */
export interface GateEvent {
  readonly atNs: number;
  readonly gates: number;
}

/** A time for which one queue is open. It may end in the next cycle. */
interface Opening {
  readonly queue: number;
  readonly startNs: number;
  readonly endNs: number;
  /** Where the guard band wants it to end. */
  readonly guardedNs: number;
  readonly isShared: boolean;
}

const WIRE_BITS = 8 * (PREAMBLE_BYTES + MAX_FRAME_BYTES + FCS_BYTES + GAP_BYTES);
const ALL_QUEUES = Array.from({ length: QUEUES }, (_, queue) => queue);

/** Keeps the events that change something. A list whose gates never change has none. */
function changesOf(events: readonly GateEvent[]): GateEvent[] {
  return events.filter(({ gates }, index) => gates !== events.at(index - 1)?.gates);
}

export function eventsOf({ entries, cycleTimeNs }: Schedule): GateEvent[] {
  let endNs = 0;
  const all = entries.map(({ gates, intervalNs }) => {
    endNs += intervalNs;
    return { atNs: endNs - intervalNs, gates };
  });
  return changesOf(all.filter(({ atNs }, index) => atNs < cycleTimeNs && atNs !== all[index + 1]?.atNs));
}

/**
 * Closes a gate one longest frame before a more urgent one opens. A scheduler's `timedQueues` are left alone, and are
 * more urgent than all others. `say` hears of each change.
 */
export function withGuardBands(
  schedule: Schedule,
  megabits: number,
  tickNs: number,
  say: (text: string) => void,
): GateEvent[] {
  const { cycleTimeNs, timedQueues = 0 } = schedule;
  const events = eventsOf(schedule);
  const guardNs = tickNs * Math.ceil((1000 * WIRE_BITS) / megabits / tickNs);
  // Three cycles hold every opening that starts in the first, and the event that it must keep clear of.
  const timeline = [0, 1, 2].flatMap((turn) =>
    events.map(({ atNs, gates }, index) => ({
      atNs: atNs + turn * cycleTimeNs,
      gates,
      opened: gates & ~(events.at(index - 1) as GateEvent).gates,
    })),
  );
  const openings = ALL_QUEUES.flatMap((queue) =>
    timeline.slice(0, events.length).flatMap(({ atNs: startNs, gates, opened }): Opening[] => {
      const bit = 1 << queue;
      if ((opened & bit) === 0) return [];
      const urgent = timedQueues & bit ? 0 : timedQueues | -(2 * bit);
      const later = timeline.filter(({ atNs, gates }) => atNs > startNs && (gates & bit) === 0);
      const guardedNs = (later.find(({ opened }) => opened & urgent)?.atNs ?? Number.POSITIVE_INFINITY) - guardNs;
      const endNs = later[0].atNs;
      return [
        { queue, startNs, endNs, guardedNs: Math.min(endNs, guardedNs), isShared: gates !== bit || timedQueues > 0 },
      ];
    }),
  );

  // An opening that is all guard band goes, unless it is a window of its own or all that its queue has.
  const survives = ({ startNs, guardedNs }: Opening): boolean => guardedNs > startNs;
  const hasRoom = (queue: number): boolean => openings.some((each) => each.queue === queue && survives(each));
  const exposed = openings.filter((each) => !survives(each) && !(each.isShared && hasRoom(each.queue)));
  const removed = openings.filter((each) => !survives(each) && !exposed.includes(each));
  const trimmed = openings.filter((each) => survives(each) && each.guardedNs < each.endNs);
  const inCycle = (ns: number): number => ns % cycleTimeNs;
  const list = (some: readonly Opening[], describe: (opening: Opening) => string): string => {
    const texts = [...new Set(some.toSorted((a, b) => inCycle(a.endNs) - inCycle(b.endNs)).map(describe))];
    const maskOf = (text: string): number =>
      some.reduce((mask, each) => mask | (describe(each) === text ? 1 << each.queue : 0), 0);
    return texts.map((text) => `${maskText(maskOf(text))} ${text}`).join(', ');
  };
  const span = ({ startNs, endNs }: Opening): string => `from ${startNs} to ${inCycle(endNs) || cycleTimeNs} ns`;
  const band = `a guard band of ${guardNs} ns, the longest frame at ${megabits} Mbit/s`;
  const close = ({ guardedNs, endNs }: Opening): string =>
    `at ${inCycle(guardedNs)} ns (was ${inCycle(endNs) || cycleTimeNs})`;
  if (trimmed.length > 0) say(`for ${band}, these gates close earlier: ${list(trimmed, close)}.`);
  if (removed.length > 0) say(`within ${band}, these gates stay closed: ${list(removed, span)}.`);
  if (exposed.length > 0) {
    say(
      `there is no room for ${band}, so frames from these gates can run into the next window: ${list(exposed, span)}.`,
    );
  }

  const cuts = [...trimmed, ...removed].map((each) => ({ ...each, fromNs: Math.max(each.startNs, each.guardedNs) }));
  const times = new Set([...events.map(({ atNs }) => atNs), ...cuts.map(({ fromNs }) => inCycle(fromNs))]);
  const guarded = [...times]
    .sort((a, b) => a - b)
    .map((atNs) => {
      const { gates } = events.findLast((event) => event.atNs <= atNs) ?? (events.at(-1) as GateEvent);
      const within = cuts.filter(({ fromNs, endNs }) => inCycle(atNs - inCycle(fromNs) + cycleTimeNs) < endNs - fromNs);
      return { atNs, gates: within.reduce((open, { queue }) => open & ~(1 << queue), gates) };
    });
  return changesOf(guarded);
}

export function maskText(gates: number): string {
  return `0x${gates.toString(16).padStart(2, '0')}`;
}
