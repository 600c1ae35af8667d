import type { Random } from '../kernel/random.ts';
import { checkParameters } from './block.ts';
import type { ClockDomain } from './domain.ts';

/** For each `verif_en`, the delays in destination cycles from which each changed bit draws its own. */
const DELAYS = [[0], [0, 1], [0, 0.5, 1, 1.5], [0, 1, 2, 3], [0, 0.5]];

export interface SyncParameters {
  /** 0: no stages. 1: a falling-edge stage, then a rising-edge one. 2 to 4: that many rising-edge stages. */
  readonly fSyncType?: number;
  /** The missampling, 0 to 4. */
  readonly verifEn?: number;
  /** 1 puts a falling-edge flip-flop in front while `test` is set. 2, a hold latch, costs no cycle. */
  readonly tstMode?: number;
}

interface Change {
  readonly atNs: number;
  readonly value: bigint;
  readonly late: { readonly bit: bigint; readonly untilNs: number }[];
}

/**
 * A bus that enters a clock domain through a chain of flip-flops. The bits of its latest change arrive one by one, so
 * a value in which several changed may be seen torn.
 */
export class Synchronizer {
  test = false;
  /** Keeps the stages at zero. */
  isInReset = false;
  private readonly stages: bigint[];
  private readonly changes: Change[] = [{ atNs: Number.NEGATIVE_INFINITY, value: 0n, late: [] }];
  private driven = 0n;
  private readonly parameters: Required<SyncParameters>;

  constructor(
    private readonly destination: ClockDomain,
    private readonly random: Random,
    { fSyncType = 2, verifEn = 0, tstMode = 0 }: SyncParameters = {},
  ) {
    this.parameters = { fSyncType, verifEn, tstMode };
    checkParameters('Synchronizer', this.parameters, { fSyncType: [0, 4], verifEn: [0, 4], tstMode: [0, 2] });
    // A falling-edge stage needs no place of its own: it samples half a cycle sooner.
    this.stages = new Array(fSyncType).fill(0n);
    destination.add(() => this.tick());
  }

  get output(): bigint {
    return this.stages.length > 0 ? this.stages[this.stages.length - 1] : this.sample();
  }

  /** Drives the input from the source domain. An edge at the same instant does not see the new value. */
  drive(value: bigint): void {
    if (value === this.driven) return;
    const { clock, oscillator } = this.destination;
    const delays = DELAYS[this.stages.length > 0 ? this.parameters.verifEn : 0];
    const change: Change = { atNs: clock.now, value, late: [] };
    for (let changed = value ^ this.driven; changed > 0n; changed &= changed - 1n) {
      const cycles = delays[this.random.below(delays.length)];
      if (cycles > 0) change.late.push({ bit: changed & -changed, untilNs: clock.now + cycles * oscillator.periodNs });
    }
    this.changes.push(change);
    this.driven = value;
    this.destination.wake();
  }

  clear(): void {
    this.stages.fill(0n);
  }

  private tick(): boolean {
    const { stages, driven } = this;
    if (this.changes.length === 1 && stages.every((stage) => stage === driven)) return false;
    const sample = this.sample();
    if (this.isInReset || stages.length === 0) return this.changes.length > 1;
    for (let stage = stages.length - 1; stage > 0; stage--) stages[stage] = stages[stage - 1];
    stages[0] = sample;
    return true;
  }

  private sample(): bigint {
    const { changes } = this;
    const { clock, oscillator } = this.destination;
    const { fSyncType, tstMode } = this.parameters;
    const fallingEdges = Number(fSyncType === 1) + Number(this.test && tstMode === 1);
    const atNs = clock.now - (fallingEdges * oscillator.periodNs) / 2;
    while (changes.length > 1 && changes[1].atNs < atNs) changes.shift();
    let { value } = changes[0];
    for (const { bit, untilNs } of changes[0].late) if (untilNs >= atNs) value ^= bit;
    return value;
  }
}
