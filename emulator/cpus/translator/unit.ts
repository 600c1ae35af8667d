import type { AccessSize } from '../../kernel/bus.ts';

/** JavaScript for a signed 32-bit value or a condition, over the names of registers. */
export type Expression = string;

/** A load or store in a unit's code. */
export interface Access {
  readonly unit: Unit;
  readonly pc: number;
  readonly size: AccessSize;
  readonly isStore: boolean;
  readonly isSigned: boolean;
  /** Names of temporaries. A load sets `value`. */
  readonly address: string;
  readonly value: string;
  /** Bit n: it has reached memory n of the bus, so regions reach that memory directly. */
  memories: number;
}

export interface Jump {
  readonly target: number | Expression;
  readonly condition: Expression | null;
}

/** Runs from block `entry` for at most `cycles`, leaves what remains of them in `cpu.left`, and returns the next pc. */
export type Code = (cpu: object, registers: Int32Array, entry: number, cycles: number) => number;

/** Stands in a unit's code for the cycles that will be left once the unit is complete. */
export const LEFT = '$left';

/**
 * Instructions that no interrupt can part: most often one, but also a prefix with what it extends, or a branch with
 * its delay slot. Like every value in translated code, its addresses are signed.
 */
export class Unit {
  /** The address after it. */
  end: number;
  instructions = 1;
  /** The memory that it was decoded from, with any that the decoder looked ahead at. */
  bytes: Uint8Array = new Uint8Array(0);
  readonly code: (string | Access)[] = [];
  /** Tried in order after the code. If none is taken, execution goes on at `end`. */
  readonly jumps: Jump[] = [];
  readonly written = new Set<string>();
  /** Its code may set `stop`, to return to the CPU's main loop once the unit is complete. */
  mayStop = false;

  /** The unit alone, translated. */
  step: Code | null = null;
  /** The newest region that has a block starting here, with that block's number and length. */
  region: Code | null = null;
  entry = 0;
  blockCycles = 0;
  /** Every region that it is part of. */
  readonly partOf = new Set<Code>();
  /** How often it has been stepped for want of a region. */
  heat = 0;
  isJumpTarget = false;
  /** Where its jumps have been seen to lead. */
  readonly targets: number[] = [];

  constructor(readonly address: number) {
    this.end = address;
  }

  /** It changes nothing but the pc, so if it jumps to itself once, it does until an interrupt. */
  get isPure(): boolean {
    return this.written.size === 0 && !this.mayStop;
  }

  get canFallThrough(): boolean {
    return this.jumps.every((jump) => jump.condition !== null);
  }

  /** Where it can jump to, as far as that is known. */
  get knownTargets(): number[] {
    return [...this.jumps.flatMap(({ target }) => (typeof target === 'number' ? [target] : [])), ...this.targets];
  }
}
