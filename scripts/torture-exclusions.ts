import type { CpuName } from '../hal/board.ts';

export interface Exclusion {
  readonly programs: readonly string[];
  /** All, unless given. */
  readonly cpus?: readonly CpuName[];
  readonly reason: string;
}

/** Torture programs that fail through no fault of the emulator. They are still run, and count if they pass. */
export const EXCLUSIONS: readonly Exclusion[] = [];
