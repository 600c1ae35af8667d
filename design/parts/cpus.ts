// The CPUs, from a design's core to a board's options and back.

import type { BoardDescription } from '../../hal/board.ts';
import {
  type CpuName,
  microBlazeFeatures,
  RV32_CORES,
  type Rv32Core,
  type Rv32Options,
  rv32Features,
  VEXRISCV_UNCACHED,
} from '../../hal/cpus.ts';
import { type Core, overlap, type Range, type View } from '../description.ts';
import { leaveOut, type Properties } from './binding.ts';

/** What a family makes of a core. */
export interface CpuFacts {
  readonly options: Pick<BoardDescription, 'cpu' | 'microblaze' | 'rv32'>;
  /** For the report. */
  readonly title: string;
  readonly resetAddress: number;
  /** It has a cycle counter, which can keep time if there is no timer. */
  readonly hasCounter?: boolean;
  /** Whether it can execute from a memory on its bus. Undefined if the design does not limit that. */
  readonly fetches?: (memory: Range) => boolean;
  /** Whether a memory is reached through a data cache that DMA does not see. Undefined if nobody can tell. */
  readonly caches?: (memory: Range) => boolean | undefined;
}

export interface Cpu extends CpuFacts {
  readonly core: Core;
  readonly clockHz: number;
}

interface Family {
  readonly matches: RegExp;
  readonly cpus: readonly CpuName[];
  /** `leaveOut` refuses the design. */
  read(core: Core, view: View): CpuFacts;
  properties(board: BoardDescription): Properties;
}

const OLDEST_MICROBLAZE = 7;
const PPC_RESET_ADDRESS = 0xfffffffc;
/** Every usable design has one of these, and their addresses show where its CPU has registers. Flash would not. */
const PARTS_OF_ANY_DESIGN = /uart|16550|plic|clint/;
/** The options of a MicroBlaze that are switches, and their parameters. */
const UNITS = {
  barrelShifter: 'xlnx,use-barrel',
  divider: 'xlnx,use-div',
  patternCompare: 'xlnx,use-pcmp-instr',
  reorder: 'xlnx,use-reorder-instr',
  msrInstructions: 'xlnx,use-msr-instr',
} as const;

/** LiteX's CPUs and their variants. `linux` and `secure` add to a core what firmware does not use. */
const LITEX_CPUS = new Map<string, Rv32Options>([
  ['vexriscv minimal', { core: 'vexriscv-minimal' }],
  ['vexriscv min', { core: 'vexriscv-minimal' }],
  ['vexriscv lite', { core: 'vexriscv-lite' }],
  ['vexriscv standard', { core: 'vexriscv' }],
  ['vexriscv linux', { core: 'vexriscv' }],
  ['vexriscv secure', { core: 'vexriscv' }],
  ['vexriscv full', { core: 'vexriscv-full' }],
  ['vexriscv imac', { core: 'vexriscv-imac' }],
  ['vexriscv-smp standard', { core: 'vexriscv-smp' }],
  ['vexriscv-smp linux', { core: 'vexriscv-smp' }],
  ['picorv32 minimal', { core: 'picorv32', multiplier: false, counters: false }],
  ['picorv32 standard', { core: 'picorv32' }],
]);

/** MicroBlaze V is a RISC-V, so it comes before MicroBlaze. */
const FAMILIES: readonly Family[] = [
  { matches: /^litex,(vexriscv(-smp)?|picorv32)$/, cpus: [], read: litexCpu, properties: riscVProperties },
  { matches: /^(xlnx,microblaze.riscv|amd,mbv)/, cpus: [], read: microBlazeV, properties: riscVProperties },
  { matches: /^(?!litex,).*riscv/, cpus: ['rv32'], read: riscV, properties: riscVProperties },
  {
    matches: /^(xlnx,)?microblaze/,
    cpus: ['microblaze', 'microblazeel'],
    read: microBlaze,
    properties: microBlazeProperties,
  },
  {
    matches: /^(PowerPC,|ibm,ppc)405/,
    cpus: ['ppc405'],
    read: () => ({
      options: { cpu: 'ppc405' },
      title: 'PowerPC 405',
      resetAddress: PPC_RESET_ADDRESS,
      hasCounter: true,
    }),
    properties: () => ({ model: 'PowerPC,405' }),
  },
  {
    matches: /^snps,arc(em|hs)/,
    cpus: ['arcv2'],
    read: () => ({ options: { cpu: 'arcv2' }, title: 'ARCv2', resetAddress: 0 }),
    properties: () => ({ compatible: 'snps,arcem' }),
  },
];

export function familyOf(core: Core): Family | undefined {
  return FAMILIES.find(({ matches }) => core.is(matches));
}

export function cpuProperties(board: BoardDescription): Properties {
  return FAMILIES.find(({ cpus }) => cpus.includes(board.cpu))?.properties(board) ?? {};
}

/** An option that the design does not name is taken to be absent, which is safe on any core. */
function microBlaze(core: Core): CpuFacts {
  const [, digits = OLDEST_MICROBLAZE] = /microblaze[-,](\d+\.\d+)/.exec(core.compatible.join()) ?? [];
  const version = Number(digits);
  if (version < OLDEST_MICROBLAZE) leaveOut(`is of version ${digits}, and images need ${OLDEST_MICROBLAZE} or later`);
  const units = Object.entries(UNITS).map(([option, name]) => [option, core.flag(name) ?? false]);
  const facts = xilinxFacts(core);
  const microblaze = {
    version,
    ...Object.fromEntries(units),
    multiplier: ([0, 32, 64] as const)[core.number('xlnx,use-hw-mul') ?? 0] ?? 0,
    // No tree says whether the interrupt request is wired to a Wakeup input.
    sleep: false,
    baseVectors: facts.resetAddress || undefined,
  };
  const arithmetic = [
    core.flag(UNITS.barrelShifter) && 'barrel shifter',
    microblaze.multiplier > 0 && 'multiplier',
    core.flag(UNITS.divider) && 'divider',
  ].filter(Boolean);
  const isLittle = core.number('xlnx,endianness') === 1;
  // With its cache off, such a core uses its peripheral bus. On AXI, unlike PLB, that seldom leads to the memory.
  const needsCache = isLittle && core.flag('xlnx,dcache-always-used') === false;
  return {
    ...facts,
    options: { cpu: isLittle ? 'microblazeel' : 'microblaze', microblaze },
    title: `${isLittle ? 'little' : 'big'}-endian MicroBlaze ${digits} (${arithmetic.join(', ') || 'no optional arithmetic'})`,
    caches: (memory: Range): boolean => needsCache && isInCache(core, 'd', memory),
  };
}

function microBlazeProperties({ cpu, microblaze = {} }: BoardDescription): Properties {
  const features = microBlazeFeatures(microblaze);
  const units = Object.entries(UNITS).map(([option, name]) => [name, Number(features[option as keyof typeof UNITS])]);
  return {
    compatible: `xlnx,microblaze-${(microblaze.version ?? 11).toFixed(2)}`,
    'xlnx,endianness': Number(cpu === 'microblazeel'),
    'xlnx,use-hw-mul': features.multiplier / 32,
    'xlnx,base-vectors': features.baseVectors,
    ...Object.fromEntries(units),
  };
}

function microBlazeV(core: Core): CpuFacts {
  const has = (name: string): boolean => core.flag(`xlnx,use-${name}`) ?? false;
  const facts = xilinxFacts(core);
  const rv32 = isaOf(core) ?? { multiplier: has('muldiv'), compressed: has('compression') };
  const hartId = core.number('xlnx,hartid') || undefined;
  return {
    ...rv32Facts('MicroBlaze V', { ...rv32, counters: has('counters'), hartId }),
    ...facts,
    // Its caches have no switch. It has Zicbom with them.
    caches: (memory: Range): boolean => isInCache(core, 'd', memory),
  };
}

/** What both kinds of MicroBlaze have. */
function xilinxFacts(core: Core): Pick<CpuFacts, 'resetAddress' | 'fetches'> {
  if ((core.number('xlnx,data-size') ?? 32) > 32)
    leaveOut('is built with 64 bits (`xlnx,data-size`), and images need 32');
  const buses = ['axi', 'plb', 'opb'].map((bus) => core.flag(`xlnx,i-${bus}`));
  const fetchesAll = buses.includes(true) || !buses.includes(false);
  // Start-up code turns the cache off, and its bus is then used only by a core that is built to use it always.
  const fetchesCached = core.flag('xlnx,icache-always-used') !== false;
  return {
    resetAddress: core.number('xlnx,base-vectors') ?? 0,
    fetches: fetchesAll ? undefined : (memory: Range): boolean => fetchesCached && isInCache(core, 'i', memory),
  };
}

function isInCache(core: Core, side: 'i' | 'd', memory: Range): boolean {
  const [base = 0, last = 2 ** 32 - 1] = ['base', 'high'].map(
    (end) => core.number(`${side}-cache-${end}addr`) ?? core.number(`xlnx,${side}cache-${end}addr`),
  );
  const hasCache = core.flag(`xlnx,use-${side}cache`) ?? core.flag(`${side}-cache-size`) ?? false;
  return hasCache && overlap({ base, size: last - base + 1 }, memory);
}

function litexCpu(core: Core): CpuFacts {
  const type = core.compatible[0].slice('litex,'.length);
  const [variant] = (core.text('litex,variant') ?? 'standard').split(/[+_]/);
  const options = LITEX_CPUS.get(`${type} ${variant}`) ?? leaveOut(`is a ${type} of the unknown variant "${variant}"`);
  return rv32Facts(`${type} (${variant})`, { ...options, ...isaOf(core) });
}

/** LiteX's trees name no core. Of its VexRiscvs, only the SMP one has a PLIC, and all have their parts uncached. */
function riscV(core: Core, { cores }: View): CpuFacts {
  const isa = isaOf(core) ?? { multiplier: true, compressed: false };
  const hasZicbom = /zicbom/.test(`${core.text('riscv,isa')} ${core.text('riscv,isa-extensions')}`);
  const isLitex =
    !hasZicbom &&
    [core, ...cores].some((other) => other.is(/^litex,|vexriscv$/)) &&
    !cores.some((other) => other.is(PARTS_OF_ANY_DESIGN) && other.ranges[0]?.base < VEXRISCV_UNCACHED);
  const named = core.compatible.map((name) => /^tsfw,(.*)/.exec(name)?.[1]).find(isRv32Core);
  const hasPlic = cores.some((other) => other.is(/plic/));
  const guess = isLitex ? (hasPlic ? 'vexriscv-smp' : 'vexriscv') : undefined;
  if (named ?? guess) return rv32Facts(named ?? `${guess}, as LiteX's trees have`, { core: named ?? guess, ...isa });
  const caches = (): boolean | undefined => (core.flag('d-cache-size') ? hasZicbom || undefined : false);
  return { ...rv32Facts('RISC-V', isa), caches };
}

function isRv32Core(name: string | undefined): name is Rv32Core {
  return name !== undefined && Object.hasOwn(RV32_CORES, name);
}

function rv32Facts(name: string, rv32: Rv32Options): CpuFacts {
  const features = rv32Features(rv32);
  const title = `${name}, ${isaString(rv32)}`;
  return { options: { cpu: 'rv32', rv32 }, title, resetAddress: 0, hasCounter: features.counters };
}

/** The one-letter extensions, each of which may have a version, come before the named ones: `rv32i2p0_mac_zicsr`. */
function isaOf(core: Core): Rv32Options | undefined {
  const [base, extensions = ''] = [core.text('riscv,isa-base'), core.text('riscv,isa-extensions')];
  const isa = (core.text('riscv,isa') ?? (base && `${base}_${extensions}`))?.toLowerCase();
  if (isa === undefined) return undefined;
  if (!/^rv32[ig]/.test(isa)) leaveOut(`is an ${isa}, and images need an rv32i`);
  const letters = isa.slice('rv32'.length).replace(/[szx][^_]*/g, '');
  const divides = /[mg]/.test(letters);
  const multiplier = divides || isa.includes('zmmul');
  return { multiplier, divider: multiplier && !divides ? false : undefined, compressed: letters.includes('c') };
}

function isaString(rv32: Rv32Options | undefined): string {
  const { multiplier, divider, compressed } = rv32Features(rv32);
  return `rv32i${divider ? 'm' : ''}${compressed ? 'c' : ''}${multiplier && !divider ? '_zmmul' : ''}`;
}

function riscVProperties({ rv32 }: BoardDescription): Properties {
  return { compatible: [`tsfw,${rv32?.core ?? 'generic'}`, 'riscv'], 'riscv,isa': isaString(rv32) };
}
