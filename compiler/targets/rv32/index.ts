import { fileURLToPath } from 'node:url';
import type { BoardDescription, MemoryDescription } from '../../../hal/board.ts';
import { memoryFor } from '../../image/layout.ts';
import type { Target } from '../target.ts';

const rv32: Target = {
  toolchain: { name: 'riscv', commands: ['riscv64-unknown-elf-gcc', 'riscv32-unknown-elf-gcc', 'riscv-none-elf-gcc'] },
  folder: fileURLToPath(new URL('.', import.meta.url)),
  flags: ['-march=rv32imc_zicsr', '-mabi=ilp32', '-mstrict-align', '-msmall-data-limit=64'],
  // The linker shortens each access that lies within 2 KiB of this symbol, and leaves the others whole.
  linkFlags: ['-Wl,--defsym=__global_pointer$=tsfw_sdata_start+0x800'],
  interruptFrameBytes: 64,
  vectorMemory: (board: BoardDescription): MemoryDescription => memoryFor(board, 'code'),
};

export default rv32;
