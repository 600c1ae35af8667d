// A board's description is plain data. The linker script, the emulated machine and the drivers all read it.

import {
  type ArcOptions,
  CPUS,
  type CpuName,
  type MicroBlazeOptions,
  type Ppc405Options,
  type Rv32Options,
  rv32Features,
  VEXRISCV_UNCACHED,
} from './cpus.ts';
import type { i32, u32 } from './types.ts';

export type { CpuName, MicroBlazeOptions };

export function isBigEndianCpu(cpu: CpuName): boolean {
  return CPUS[cpu]?.bigEndian === true;
}

/** `constants` includes the initial values of variables; `data` includes the stack. */
export type MemoryRole = 'code' | 'constants' | 'data' | 'dma';

export interface MemoryDescription {
  readonly name: string;
  readonly base: u32;
  readonly size: u32;
  /**
   * What the linker puts here. Each role belongs to one memory. By default `dma` goes with `data`, and `constants`
   * with `code`, or with `data` if the code's memory is `fetchOnly`.
   */
  readonly holds: readonly MemoryRole[];
  /** The CPU caches it, and DMA engines do not see that cache. */
  readonly cached?: boolean;
  /** Only instruction fetches reach it, as with a PowerPC's ISOCM or a block RAM on a MicroBlaze's ILMB alone. */
  readonly fetchOnly?: boolean;
}

export interface PartDescription {
  /** The part's folder under `emulator/cores` and `firmware/drivers`. */
  readonly kind: string;
  /** For a core of your own: the file of its model, from the board file's folder. `kind` is then any name. */
  readonly model?: string;
  readonly base?: u32;
  /** The input of the interrupt controller that it drives. Leave it out if the line is not wired. */
  readonly irq?: i32;
  /** Whatever else its model and driver need: a clock, a bus address, the name of an earlier part. */
  readonly [option: string]: unknown;
}

export interface BoardDescription {
  readonly name: string;
  readonly summary: string;
  readonly cpu: CpuName;
  readonly microblaze?: MicroBlazeOptions;
  readonly rv32?: Rv32Options;
  readonly arc?: ArcOptions;
  readonly ppc405?: Ppc405Options;
  /** The CPU finishes each store before its next access, so a checked run asks for no barriers. */
  readonly orderedStores?: boolean;
  /** What GCC makes the image for. The default is speed. */
  readonly optimise?: 'speed' | 'size';
  readonly clockHz: u32;
  readonly memories: readonly MemoryDescription[];
  /** A script's heap, with `--engine porffor`. The default is half of the largest memory, up to 4 MiB. */
  readonly heapBytes?: u32;
  /** In order of construction: a part may name only parts before it. */
  readonly parts: Readonly<Record<string, PartDescription>>;
  /** The part whose serial line is the console. */
  readonly console: string;
}

export type CachePolicy = 'write-back' | 'write-through';

/** How the data cache holds a memory while firmware runs. A VexRiscv or PicoRV32 leaves the board no choice. */
export function cachePolicyOf(board: BoardDescription, cpu: CpuName, memory: MemoryDescription): CachePolicy | null {
  const { family, dataCache } = rv32Features(cpu === 'rv32' ? board.rv32 : undefined);
  if (family === 'generic') return memory.cached ? 'write-back' : null;
  return dataCache && memory.base < VEXRISCV_UNCACHED ? 'write-through' : null;
}

/** Keeps the exact type of each part, so that a driver's constructor can check what it is given. */
export function describeBoard<const Board extends BoardDescription>(board: Board): Board {
  return board;
}
