// A board's description is plain data. The linker script, the emulated machine and the drivers all read it.

import type { i32, u32 } from './types.ts';

export type CpuName = 'microblaze' | 'microblazeel' | 'ppc405' | 'arcv2' | 'rv32';

export function isBigEndianCpu(cpu: CpuName): boolean {
  return cpu === 'microblaze' || cpu === 'ppc405';
}

/** What a MicroBlaze is built with, by the names of its parameters. An option that is left out is there. */
export interface MicroBlazeOptions {
  /** Such as 8.1 for 8.10.a. It must be 7 or more. */
  readonly version?: number;
  /** C_USE_BARREL. */
  readonly barrelShifter?: boolean;
  /** C_USE_HW_MUL, as the bits of the widest product. */
  readonly multiplier?: 0 | 32 | 64;
  /** C_USE_DIV. */
  readonly divider?: boolean;
  /** C_USE_PCMP_INSTR. */
  readonly patternCompare?: boolean;
  /** C_USE_REORDER_INSTR. */
  readonly reorder?: boolean;
  /** C_USE_MSR_INSTR. */
  readonly msrInstructions?: boolean;
  /** The interrupt request is wired to a Wakeup input too, so the core may sleep. */
  readonly sleep?: boolean;
}

/** `code` includes constants; `data` includes the stack. */
export type MemoryRole = 'code' | 'data' | 'dma';

export interface MemoryDescription {
  readonly name: string;
  readonly base: u32;
  readonly size: u32;
  /** What the linker puts here. Each role belongs to one memory; without a `dma` memory, `data` serves. */
  readonly holds: readonly MemoryRole[];
  /** The CPU caches it, and DMA engines do not see that cache. */
  readonly cached?: boolean;
}

export interface PartDescription {
  /** The part's folder under `emulator/cores` and `firmware/drivers`. */
  readonly kind: string;
  /** For a core of your own: the file of its model, from the board file's folder. `kind` is then any name. */
  readonly model?: string;
  readonly base?: u32;
  /** The input of the interrupt controller that it drives. */
  readonly irq?: i32;
  /** Whatever else its model and driver need: a clock, a bus address, the name of an earlier part. */
  readonly [option: string]: unknown;
}

export interface BoardDescription {
  readonly name: string;
  readonly summary: string;
  readonly cpu: CpuName;
  readonly microblaze?: MicroBlazeOptions;
  /** What an RV32 is built with. It has the C extension unless `compressed` is false. */
  readonly rv32?: { readonly compressed?: boolean };
  readonly clockHz: u32;
  readonly memories: readonly MemoryDescription[];
  /** A script's heap, with `--engine porffor`. The default is half of the largest memory, up to 4 MiB. */
  readonly heapBytes?: u32;
  /** In order of construction: a part may name only parts before it. */
  readonly parts: Readonly<Record<string, PartDescription>>;
  /** The part whose serial line is the console. */
  readonly console: string;
}

/** Keeps the exact type of each part, so that a driver's constructor can check what it is given. */
export function describeBoard<const Board extends BoardDescription>(board: Board): Board {
  return board;
}
