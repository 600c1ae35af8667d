import { fileURLToPath } from 'node:url';
import type { BoardDescription, MemoryDescription } from '../../../hal/board.ts';
import { memoryFor } from '../../image/layout.ts';
import type { Target } from '../target.ts';

const rv32: Target = {
  toolchain: { name: 'riscv', commands: ['riscv64-unknown-elf-gcc', 'riscv32-unknown-elf-gcc', 'riscv-none-elf-gcc'] },
  folder: fileURLToPath(new URL('.', import.meta.url)),
  flags: ['-march=rv32imc_zicsr', '-mabi=ilp32', '-mstrict-align', '-msmall-data-limit=64'],
  optionFlags: ({ rv32: options, parts }: BoardDescription): string[] => [
    ...(options?.compressed === false ? ['-march=rv32im_zicsr'] : []),
    // The PLIC's driver serves the machine timer's interrupt too.
    ...(Object.values(parts).some(({ kind }) => kind === 'riscv-plic') ? ['-DTSFW_MACHINE_TIMER'] : []),
  ],
  // The linker shortens each access that lies within 2 KiB of this symbol, and leaves the others whole.
  linkFlags: ['-Wl,--defsym=__global_pointer$=tsfw_sdata_start+0x800'],
  interruptFrameBytes: 64,
  vectorMemory: (board: BoardDescription): MemoryDescription => memoryFor(board, 'code'),
};

export default rv32;
