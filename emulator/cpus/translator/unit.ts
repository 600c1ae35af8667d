import type { AccessSize } from '../../kernel/bus.ts';

/** A 32-bit value or a condition over the names of registers, in the language of `parser.ts`. */
export type Expression = string;

/** Pairs of an `Op` and its operand, for a stack machine. */
export type Program = number[];

/** A load or store in a unit's code. */
export interface Access {
  readonly unit: Unit;
  readonly pc: number;
  readonly size: AccessSize;
  readonly isStore: boolean;
  readonly isSigned: boolean;
  /** Bit n: it has reached memory n of the bus, so regions reach that memory directly. Also `NEEDS_HOST`. */
  memories: number;
}

/** How many of a bus's memories regions reach directly. */
export const MAX_MEMORIES = 30;
/** The access has been misaligned, or reached a device or the bytes beside code: all of which only the CPU can do. */
export const NEEDS_HOST = 1 << MAX_MEMORIES;

/** A call of one of the CPU's methods. */
export interface Call {
  readonly name: string;
  /** Looked up at the first call. */
  method: ((...parameters: unknown[]) => number) | null;
  /** Its first parameter, if that is text. */
  readonly text: string | null;
  /** How many numbers follow: `MAX_PARAMETERS` at most. */
  readonly count: number;
  /** Null if the method needs neither the pc nor the time. */
  readonly pc: number | null;
}

export const MAX_PARAMETERS = 3;

export interface Jump {
  readonly target: number | Program;
  readonly condition: Program | null;
}

/** Hot code, compiled. Each CPU that runs it makes an instance. */
export interface Region {
  readonly module: WebAssembly.Module;
  readonly units: readonly Unit[];
}

/** What the regions of a cache ask of the CPU, by index. */
export interface Sites {
  readonly accesses: Access[];
  readonly calls: Call[];
}

/**
 * The smallest uninterruptible sequence: most often one instruction, but also a prefix with what it extends, or a branch
 * with its delay slot. Like every value in translated code, its addresses are signed.
 */
export class Unit {
  /** The address after it. */
  end: number;
  instructions = 1;
  /** The memory that it was decoded from, with any that the decoder looked ahead at. */
  bytes: Uint8Array = new Uint8Array(0);
  readonly code: Program = [];
  readonly accesses: Access[] = [];
  readonly calls: Call[] = [];
  /** Tried in order after the code. If none is taken, execution goes on at `end`. */
  readonly jumps: Jump[] = [];
  /** The code and then the jumps, as the interpreter takes them. */
  step: Program = this.code;
  /** It changes nothing but the pc, so if it jumps to itself once, it does until an interrupt. */
  isPure = true;

  /** The region that has a block starting here, with that block's number and length. */
  region: Region | null = null;
  entry = 0;
  blockCycles = 0;
  /** Every region that it is part of. */
  partOf: Region[] = [];
  /** How often it has been stepped for want of a region. */
  heat = 0;
  isJumpTarget = false;
  /** Where its jumps have been seen to lead. */
  readonly targets: number[] = [];

  constructor(readonly address: number) {
    this.end = address;
  }

  /** What it does may need the CPU's main loop to check for events once the unit is complete. */
  get mayStop(): boolean {
    return this.accesses.length + this.calls.length > 0;
  }

  get canFallThrough(): boolean {
    return this.jumps.every((jump) => jump.condition !== null);
  }

  /** Where it can jump to, as far as that is known. */
  get knownTargets(): number[] {
    const targets = this.targets.slice();
    for (const { target } of this.jumps) if (typeof target === 'number') targets.push(target);
    return targets;
  }
}
