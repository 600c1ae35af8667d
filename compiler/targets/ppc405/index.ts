import { fileURLToPath } from 'node:url';
import type { BoardDescription, MemoryDescription } from '../../../hal/board.ts';
import { CPUS } from '../../../hal/cpus.ts';
import { alignedMemory } from '../../image/layout.ts';
import type { Target } from '../target.ts';

const EVPR_ALIGNMENT = 0x10000;

const ppc405: Target = {
  toolchain: { name: CPUS.ppc405.toolchain, commands: ['powerpc-linux-gnu-gcc', 'powerpc-eabi-gcc'] },
  folder: fileURLToPath(new URL('.', import.meta.url)),
  flags: ['-mcpu=405', '-msoft-float', '-mno-mulhw', '-mno-dlmzb', '-mmultiple', '-meabi', '-msdata=eabi', '-G64'],
  // A branch reaches 32 MiB, and the vectors may be in another memory than the code.
  linkFlags: ['-Wl,--relax'],
  interruptFrameBytes: 80,
  resetStub: { address: 0xffffffec, size: 20 },
  vectorMemory: (board: BoardDescription): MemoryDescription => alignedMemory(board, EVPR_ALIGNMENT, 'PowerPC 405'),
};

export default ppc405;
