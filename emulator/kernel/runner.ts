import type { Diagnostic } from './diagnostics.ts';
import type { Machine, MachineOptions } from './machine.ts';
import type { Trap } from './resets.ts';

export interface RunOptions extends MachineOptions {
  /** Checks the rules about memory too: ownership, barriers and caches. A board with `cached` memory always does. */
  readonly check?: boolean;
  /** As `check`, and the first broken rule ends the run. */
  readonly strict?: boolean;
}

/** Why a run ended. */
export type Outcome =
  | { readonly kind: 'halted'; readonly status: number }
  | ({ readonly kind: 'trapped' } & Trap)
  /** The CPU met something that it cannot execute. */
  | { readonly kind: 'crashed'; readonly cause: string; readonly place: string | null }
  /** Only in a strict run. */
  | { readonly kind: 'broke-rule'; readonly diagnostic: Diagnostic }
  | { readonly kind: 'time-up' }
  /** The firmware waits for an interrupt, and no event is left that could raise one. Only in a run without an end. */
  | { readonly kind: 'asleep-for-ever' };

/**
 * Lets the caller act during a run. It is called at the start, and again when board time reaches what it returned.
 * Returning a time that has come ends the run as `time-up`.
 */
export type Pause = () => number;

/** Firmware on a machine: a compiled image on a CPU model, or source under Node. */
export interface Runner {
  readonly machine: Machine;
  /** The instructions executed so far. It is always 0 for source. */
  readonly instructions: number;
  readonly isAsleep: boolean;
  /** The trap that the firmware has stopped at, while the run goes on because a watchdog will reset the board. */
  readonly trap?: Trap | null;
  /** Runs until board time `untilNs`, or the firmware's end. An image can be resumed, and source cannot. */
  run(untilNs?: number, pause?: Pause): Outcome;
}

/** The exit status that a run's outcome stands for. */
export function exitStatusOf(outcome: Outcome): number {
  if (outcome.kind === 'halted') return outcome.status;
  return ['trapped', 'crashed', 'broke-rule'].includes(outcome.kind) ? 1 : 0;
}
