import { fileURLToPath } from 'node:url';
import type { BoardDescription, MemoryDescription } from '../../../hal/board.ts';
import { CPUS, microBlazeFeatures } from '../../../hal/cpus.ts';
import { InputError } from '../../../support/input-error.ts';
import type { Target } from '../target.ts';

const folder = fileURLToPath(new URL('.', import.meta.url));

/** GCC's switches, and the macros that cpu.h, start.S and arithmetic.c go by. */
function optionFlags(board: BoardDescription): string[] {
  const core = microBlazeFeatures(board.microblaze);
  const macros = {
    BASE_VECTORS: core.baseVectors,
    REORDER: core.reorder,
    MSR_INSTRUCTIONS: core.msrInstructions,
    MBAR: core.memoryBarrier,
    SLEEP: core.sleep,
  };
  return [
    `-mcpu=v${core.version.toFixed(2)}.a`,
    ...(core.barrelShifter ? ['-mxl-barrel-shift'] : []),
    ...(core.patternCompare ? ['-mxl-pattern-compare'] : []),
    core.multiplier > 0 ? '-mno-xl-soft-mul' : '-mxl-soft-mul',
    ...(core.multiplier === 64 ? ['-mxl-multiply-high'] : []),
    core.divider ? '-mno-xl-soft-div' : '-mxl-soft-div',
    `-DTSFW_MULTIPLIER_BITS=${core.multiplier}`,
    `-DTSFW_DIVIDER=${Number(core.divider)}`,
    ...Object.entries(macros).map(([name, value]): string => `-DTSFW_MB_${name}=${Number(value)}`),
  ];
}

export function microblaze(byteOrder: 'big' | 'little'): Target {
  return {
    toolchain: {
      name: CPUS.microblaze.toolchain,
      commands: ['mb-gcc', 'microblaze-xilinx-elf-gcc'],
      build: { script: `${folder}build-toolchain.sh`, folder: 'microblaze-1' },
    },
    folder,
    flags: [
      `-m${byteOrder}-endian`,
      // GCC takes its two-instruction 16-bit swap for one, and splits it across a delay slot.
      '-mno-xl-reorder',
      // The assembler takes small data only from sections named exactly .sdata and .sbss.
      ...['-mxl-gp-opt', '-fno-data-sections'],
      // The linker deletes needless `imm` prefixes. It corrects GCC's own line table for that, but not the assembler's.
      '-gno-as-loc-support',
    ],
    optionFlags,
    linkFlags: [],
    interruptFrameBytes: 80,
    vectorMemory(board: BoardDescription): MemoryDescription {
      const { baseVectors } = microBlazeFeatures(board.microblaze);
      const address = baseVectors === 0 ? '0' : `0x${baseVectors.toString(16)}`;
      const memory = board.memories.find(({ base }: MemoryDescription): boolean => base === baseVectors);
      if (memory) return memory;
      throw new InputError(
        `MicroBlaze has its vectors at address ${address}, where board ${board.name} has no memory.`,
        {
          hint: `Add a memory with base ${address}: 64 bytes are enough, and it need hold nothing else. Or set \`microblaze.baseVectors\`.`,
        },
      );
    },
  };
}

export default microblaze('big');
