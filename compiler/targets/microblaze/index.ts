import { fileURLToPath } from 'node:url';
import type { BoardDescription, MemoryDescription } from '../../../hal/board.ts';
import { InputError } from '../../../support/input-error.ts';
import type { Target } from '../target.ts';

const folder = fileURLToPath(new URL('.', import.meta.url));

export function microblaze(byteOrder: 'big' | 'little'): Target {
  return {
    toolchain: {
      name: 'microblaze',
      commands: ['mb-gcc', 'microblaze-xilinx-elf-gcc'],
      build: { script: `${folder}build-toolchain.sh`, folder: 'microblaze-1' },
    },
    folder,
    flags: [
      `-m${byteOrder}-endian`,
      '-mcpu=v8.50.a',
      '-mxl-barrel-shift',
      '-mxl-pattern-compare',
      '-mno-xl-soft-mul',
      '-mxl-multiply-high',
      '-mno-xl-soft-div',
      // GCC takes its two-instruction 16-bit swap for one, and splits it across a delay slot.
      '-mno-xl-reorder',
      // The assembler takes small data only from sections named exactly .sdata and .sbss.
      ...['-mxl-gp-opt', '-fno-data-sections'],
      // The linker deletes needless `imm` prefixes. It mends GCC's own line table for that, but not the assembler's.
      '-gno-as-loc-support',
    ],
    linkFlags: [],
    interruptFrameBytes: 80,
    vectorMemory(board: BoardDescription): MemoryDescription {
      const memory = board.memories.find(({ base }: MemoryDescription): boolean => base === 0);
      if (memory) return memory;
      throw new InputError(`MicroBlaze has its vectors at address 0, where board ${board.name} has no memory.`, {
        mend: 'Add a memory with base 0: 64 bytes are enough, and it need hold nothing else.',
      });
    },
  };
}

export default microblaze('big');
