// The CPUs, and the options that each can be built with. The compiler and the emulator both go by this file.

import type { u32 } from './types.ts';

export interface CpuDescriptor {
  readonly bigEndian: boolean;
  /** `e_machine` of its ELF files, and then any that older tools write. */
  readonly elfMachines: number[];
  /** What `tsfw setup` calls its compiler. */
  readonly toolchain: string;
  /** The Debian packages that hold the compiler, or that building it needs. */
  readonly packages: string[];
  /** Its architecture, if gdb-multiarch knows it. */
  readonly gdb?: string;
}

const MICROBLAZE = {
  elfMachines: [189, 0xbaab],
  toolchain: 'microblaze',
  packages: 'binutils-source bison flex g++ gcc-12-source libgmp-dev libmpc-dev libmpfr-dev make xz-utils'.split(' '),
};

/** Each name is a folder of `compiler/targets` and of `emulator/cpus`. */
export const CPUS = {
  ppc405: {
    bigEndian: true,
    elfMachines: [20],
    toolchain: 'powerpc',
    packages: ['gcc-powerpc-linux-gnu'],
    gdb: 'powerpc:common',
  },
  arcv2: { bigEndian: false, elfMachines: [195], toolchain: 'arc', packages: ['gcc-arc-linux-gnu'] },
  rv32: {
    bigEndian: false,
    elfMachines: [243],
    toolchain: 'riscv',
    packages: ['gcc-riscv64-unknown-elf'],
    gdb: 'riscv:rv32',
  },
  microblaze: { bigEndian: true, ...MICROBLAZE },
  microblazeel: { bigEndian: false, ...MICROBLAZE },
} satisfies Record<string, CpuDescriptor>;

export type CpuName = keyof typeof CPUS;

export const CPU_NAMES = Object.keys(CPUS).sort() as CpuName[];

export function gdbArchitectureOf(cpu: CpuName): string | undefined {
  const { gdb }: CpuDescriptor = CPUS[cpu];
  return gdb;
}

export function cpuOfElf(machine: number, isBigEndian: boolean): CpuName | undefined {
  return CPU_NAMES.find((name) => CPUS[name].bigEndian === isBigEndian && CPUS[name].elfMachines.includes(machine));
}

/** What a MicroBlaze is built with, by the names of its parameters. Options are enabled by default. */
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
  /** C_BASE_VECTORS, 0 by default. A memory must start there. */
  readonly baseVectors?: u32;
}

export interface MicroBlazeFeatures extends Required<MicroBlazeOptions> {
  readonly countLeadingZeros: boolean;
  readonly memoryBarrier: boolean;
}

/** The version that the compiler is asked for, unless the core is older. Later ones add nothing that it uses. */
const USUAL_VERSION = 8.5;
/** The versions that brought each instruction. */
const SINCE = { MBAR_AND_CLZ: 8.1, REORDER: 8.3, SLEEP: 8.4 };

export function microBlazeFeatures(options: MicroBlazeOptions = {}): MicroBlazeFeatures {
  const { barrelShifter = true, multiplier = 64, divider = true, patternCompare = true } = options;
  const { version = USUAL_VERSION, reorder = true, msrInstructions = true, sleep = true, baseVectors = 0 } = options;
  return {
    version: Math.min(version, USUAL_VERSION),
    barrelShifter,
    multiplier,
    divider,
    patternCompare,
    msrInstructions,
    baseVectors,
    countLeadingZeros: patternCompare && version >= SINCE.MBAR_AND_CLZ,
    memoryBarrier: version >= SINCE.MBAR_AND_CLZ,
    reorder: reorder && version >= SINCE.REORDER,
    sleep: sleep && version >= SINCE.SLEEP,
  };
}

/** What an RV32 is built with. `core` gives the defaults of the other options. */
export interface Rv32Options {
  /** The default, `generic`, is an RV32IMC that follows the privileged specification, as MicroBlaze V does. */
  readonly core?: Rv32Core;
  /** The C extension. */
  readonly compressed?: boolean;
  /** The M extension. */
  readonly multiplier?: boolean;
  /** False for a core that multiplies and does not divide (Zmmul). */
  readonly divider?: boolean;
  /** The `cycle` and `instret` counters. */
  readonly counters?: boolean;
  /** Its `mhartid`, 0 by default. A hart with another is taken to be alone, so start-up code parks none. */
  readonly hartId?: u32;
}

export interface Rv32Features extends Required<Omit<Rv32Options, 'core'>> {
  /** PicoRV32 has no CSRs but the counters, and so no interrupts that firmware for other cores could use. */
  readonly family: 'generic' | 'vexriscv' | 'picorv32';
  /** `wfi` waits. On the smaller VexRiscvs it does nothing. */
  readonly sleeps: boolean;
  /** It has `mhartid`, `misa` and `mscratch`, and its `mtvec` can be read. */
  readonly allMachineCsrs: boolean;
  /** VexRiscv's write-through data cache, which is always on below `VEXRISCV_UNCACHED`. */
  readonly dataCache: boolean;
  /** VexRiscv's own interrupt lines: the part `vexriscv-intc`. */
  readonly interruptMask: boolean;
}

export const VEXRISCV_UNCACHED = 0x80000000;

type Rv32Defaults = Omit<Rv32Features, 'divider' | 'hartId'>;

const GENERIC: Rv32Defaults = {
  family: 'generic',
  compressed: true,
  multiplier: true,
  counters: true,
  sleeps: true,
  allMachineCsrs: true,
  dataCache: false,
  interruptMask: false,
};
const FULL: Rv32Defaults = { ...GENERIC, family: 'vexriscv', compressed: false, dataCache: true, interruptMask: true };
const STANDARD: Rv32Defaults = { ...FULL, counters: false, sleeps: false, allMachineCsrs: false };

/** VexRiscv's variants have LiteX's names, and PicoRV32 has the options that LiteX gives it by default. */
export const RV32_CORES = {
  generic: GENERIC,
  'vexriscv-minimal': { ...STANDARD, multiplier: false, dataCache: false },
  'vexriscv-lite': { ...STANDARD, dataCache: false },
  vexriscv: STANDARD,
  'vexriscv-full': FULL,
  'vexriscv-imac': { ...FULL, compressed: true },
  'vexriscv-smp': { ...FULL, counters: false, interruptMask: false },
  picorv32: { ...STANDARD, family: 'picorv32', counters: true, dataCache: false, interruptMask: false },
} satisfies Record<string, Rv32Defaults>;

export type Rv32Core = keyof typeof RV32_CORES;

export function rv32Features(options: Rv32Options = {}): Rv32Features {
  const core: Rv32Defaults = RV32_CORES[options.core ?? 'generic'];
  const { compressed = core.compressed, multiplier = core.multiplier, counters = core.counters } = options;
  const divider = multiplier && options.divider !== false;
  return { ...core, compressed, multiplier, counters, divider, hartId: options.hartId ?? 0 };
}

/** What an ARC is built with. Start-up code reads these from the core itself, so they matter only to the emulator. */
export interface ArcOptions {
  /** How many interrupts it has, from vector 16 up. The default is 32. */
  readonly interrupts?: number;
  /** Levels of priority, 1 to 16. The default is 2. */
  readonly priorities?: number;
  /** Priority 0 keeps its return state in registers, and not on the stack. Enabled by default. */
  readonly fastInterrupts?: boolean;
  /** With 2, a fast interrupt runs on the second bank. The default is 1. */
  readonly registerBanks?: 1 | 2;
  /** It has a data cache over all memory, which is on from reset. */
  readonly dataCache?: boolean;
}

export type ArcFeatures = Required<ArcOptions>;

export function arcFeatures(options: ArcOptions = {}): ArcFeatures {
  const { interrupts = 32, priorities = 2, fastInterrupts = true, registerBanks = 1, dataCache = false } = options;
  return { interrupts, priorities, fastInterrupts, registerBanks, dataCache };
}

export interface Ppc405Options {
  /** The processor version register. The default is a Virtex-II Pro's. It matters only to the emulator. */
  readonly pvr?: u32;
}
