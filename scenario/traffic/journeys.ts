// Follows frames from hop to hop, and keeps the slowest of each stream, however long the run.

export interface Leg {
  /** Link ends, such as `sw0.1` or a host's name. */
  readonly from: string;
  readonly to: string;
  readonly startNs: number;
  /** When the last bit reached the other end. */
  readonly arrivedNs: number;
}

export interface Journey {
  readonly stream: string;
  readonly to: string;
  readonly sequence: number;
  readonly legs: readonly Leg[];
}

/** A frame that is overtaken by more than this many of its own stream is forgotten. */
const FRAMES_IN_FLIGHT = 1024;
/** A frame in a forwarding loop never stops. */
const MAX_LEGS = 512;

export function nodeOf(end: string): string {
  return end.replace(/\.\d+$/, '');
}

export function durationOf({ legs }: Journey): number {
  return legs[legs.length - 1].arrivedNs - legs[0].startNs;
}

export class Journeys {
  readonly slowest: Journey[] = [];
  private readonly positions = new Map<string, number>();
  private readonly inFlight = new Map<string, Map<number, Leg[]>>();

  /** `isLast` means that the leg ends at one of the stream's receivers. */
  add(stream: string, sequence: number, leg: Leg, isLast: boolean): void {
    const frames = this.inFlight.get(stream) ?? new Map<number, Leg[]>();
    const legs = frames.get(sequence) ?? [];
    this.inFlight.set(stream, frames.set(sequence, legs));
    frames.delete(sequence - FRAMES_IN_FLIGHT);
    if (legs.length < MAX_LEGS) legs.push(leg);
    if (!isLast) return;

    // A flooded frame has side branches. Walking back from its end leaves them out.
    const path = [leg];
    for (const earlier of legs.toReversed()) {
      if (nodeOf(earlier.to) === nodeOf(path[0].from) && earlier.startNs < path[0].startNs) path.unshift(earlier);
    }
    const journey = { stream, to: leg.to, sequence, legs: path };
    const key = JSON.stringify([stream, leg.to]);
    const position = this.positions.get(key) ?? this.slowest.push(journey) - 1;
    this.positions.set(key, position);
    if (durationOf(journey) > durationOf(this.slowest[position])) this.slowest[position] = journey;
  }
}
