import { type Alarm, Clock } from '../../emulator/kernel/clock.ts';
import type { Outcome, Runner } from '../../emulator/kernel/runner.ts';
import type { Jack } from '../../emulator/wires/ethernet.ts';
import { FCS_BYTES, MIN_FRAME_BYTES, PREAMBLE_BYTES } from '../../hal/ethernet.ts';

const SHORTEST_FRAME_BYTES = PREAMBLE_BYTES + MIN_FRAME_BYTES + FCS_BYTES;
/** At 1 Gbit/s: nothing that one island does reaches another sooner. */
const SHORTEST_FRAME_NS = 8 * SHORTEST_FRAME_BYTES;
/** Shorter than a link's negotiation, which an island sets going and the shared clock finishes. */
const MAX_STRIDE_NS = 10_000_000;

interface Neighbour {
  readonly island: Island;
  /** The neighbour's end of the cable. */
  readonly jack: Jack;
  readonly delayNs: number;
}

/** What runs on one clock: a board with the hosts that are plugged into it, or two hosts. */
export class Island {
  readonly neighbours: Neighbour[] = [];
  /** How its firmware ended. The board's parts run on without it. */
  outcome: Outcome | null = null;

  constructor(
    readonly clock: Clock,
    readonly runner: Runner | null,
  ) {}

  /** The soonest that it can do anything of its own accord. */
  get wakeNs(): number {
    const { runner } = this;
    const isRunning = runner && !this.outcome && !runner.isAsleep;
    return isRunning ? this.clock.now : this.clock.nextEventAt;
  }

  /** How far it can run, if no island wakes before `nowNs`, without missing a frame that is not yet sent. */
  horizonNs(nowNs: number): number {
    let horizon = Number.POSITIVE_INFINITY;
    for (const { island, jack, delayNs } of this.neighbours) {
      const { byteNs } = jack;
      if (byteNs === 0) continue;
      const startNs = Math.max(Math.min(island.wakeNs, nowNs + SHORTEST_FRAME_NS), nowNs, jack.freeAtNs);
      horizon = Math.min(horizon, startNs + SHORTEST_FRAME_BYTES * byteNs + delayNs);
    }
    return horizon;
  }

  runTo(timeNs: number): void {
    if (this.runner && !this.outcome) {
      const outcome = this.runner.run(timeNs);
      if (outcome.kind !== 'time-up') this.outcome = outcome;
    }
    this.clock.advanceTo(timeNs);
  }
}

/**
 * One time line for many clocks. The island that wakes first runs ahead as far as is safe, so a CPU is interrupted
 * only for its neighbours' sake, and a sleeping board costs nothing.
 */
export class Timeline {
  /** For what touches more than one island. At each of its events, all islands have reached the same time. */
  readonly clock = new Clock();
  /** Orders the islands by when they wake. */
  private readonly agenda = new Clock();
  private readonly turns = new Map<Island, Alarm>();
  private meetingNs = 0;

  add(clock: Clock, runner: Runner | null): Island {
    const island = new Island(clock, runner);
    this.turns.set(
      island,
      this.agenda.alarm(() => this.takeTurn(island)),
    );
    return island;
  }

  /** Runs to the next event of the shared clock, or a stride towards `endNs`. */
  step(endNs: number): void {
    const { clock, turns } = this;
    this.meetingNs = Math.min(endNs, clock.nextEventAt, clock.now + MAX_STRIDE_NS);
    for (const island of turns.keys()) this.enqueue(island);
    this.agenda.advanceTo(this.meetingNs - 1);
    for (const island of turns.keys()) island.runTo(this.meetingNs);
    clock.advanceTo(this.meetingNs);
  }

  private takeTurn(island: Island): void {
    island.runTo(Math.min(this.meetingNs, island.horizonNs(this.agenda.now)));
    this.enqueue(island);
    for (const neighbour of island.neighbours) this.enqueue(neighbour.island);
  }

  private enqueue(island: Island): void {
    const turn = this.turns.get(island) as Alarm;
    const { wakeNs } = island;
    if (wakeNs >= this.meetingNs) turn.cancel();
    else if (wakeNs !== turn.time) turn.at(wakeNs);
  }
}
