import type { BoardDescription, CpuName, MemoryDescription } from '../../hal/board.ts';
import { CPU_NAMES } from '../../hal/cpus.ts';
import { InputError } from '../../support/input-error.ts';
import type { Toolchain } from './toolchain.ts';

/** The default export of `compiler/targets/<cpu>/index.ts`. */
export interface Target {
  readonly toolchain: Toolchain;
  /** Holds `cpu.h`, and `start.S`, which sets up the stack and small-data registers and jumps to `tsfw_start`. */
  readonly folder: string;
  /** For compiling and linking alike. */
  readonly flags: readonly string[];
  /** For a CPU whose options are the board's choice: further flags for compiling. */
  optionFlags?(board: BoardDescription): string[];
  /** Whether the data cache is on over a memory. By default the board says so, with `cached`. */
  caches?(board: BoardDescription, memory: MemoryDescription): boolean;
  readonly linkFlags: readonly string[];
  /** For a CPU whose small-data area soon fills: a program that overflows it is compiled again with this flag. */
  readonly withoutSmallData?: string;
  /** What the interrupt entry pushes before it calls `tsfw_interrupt`. */
  readonly interruptFrameBytes: number;
  /** The memory that starts with section `.vectors`. Throws an InputError if the CPU can use none. */
  vectorMemory(board: BoardDescription): MemoryDescription;
  /** Its first vector is the address at which to start, not an instruction. */
  readonly vectorsHoldAddresses?: boolean;
  /** Where section `.reset` goes, for a CPU that starts away from its vectors. Left out if no memory is there. */
  readonly resetStub?: { readonly address: number; readonly size: number };
}

export function targetNames(): CpuName[] {
  return [...CPU_NAMES];
}

export async function loadTarget(cpu: string): Promise<Target> {
  const names: string[] = targetNames();
  if (!names.includes(cpu)) {
    throw new InputError(`There is no CPU named "${cpu}".`, { hint: `Choose one of ${names.join(', ')}.` });
  }
  return (await import(`./${cpu}/index.ts`)).default;
}

/** The CPU that a user names, in any case. */
export function resolveCpu(name: string | undefined): CpuName | undefined {
  if (name === undefined) return undefined;
  const names = targetNames();
  const cpu = names.find((known) => known === name.trim().toLowerCase());
  if (!cpu) throw new InputError(`There is no CPU "${name}".`, { hint: `The CPUs are ${names.join(', ')}.` });
  return cpu;
}
