import { fileURLToPath } from 'node:url';
import type { BoardDescription, MemoryDescription } from '../../../hal/board.ts';
import { CPUS } from '../../../hal/cpus.ts';
import { alignedMemory } from '../../image/layout.ts';
import type { Target } from '../target.ts';

const VECTOR_ALIGNMENT = 0x400;

const arcv2: Target = {
  toolchain: { name: CPUS.arcv2.toolchain, commands: ['arc-linux-gnu-gcc', 'arc-elf32-gcc'] },
  folder: fileURLToPath(new URL('.', import.meta.url)),
  flags: [
    '-mcpu=em4_dmips',
    // `enter_s` and `leave_s` save registers, in place of libgcc's routines.
    ...['-mcode-density-frame', '-mno-millicode'],
    '-mno-volatile-cache',
    '-mtp-regno=none',
    ...['-msdata', '-G4'],
  ],
  optionFlags: ({ parts }: BoardDescription): string[] => [
    `-DTSFW_ARC_INTC=${Number(Object.values(parts).some(({ kind }) => kind === 'arc-intc'))}`,
  ],
  // GNU ld's name for the ABI's _SDA_BASE_. A byte's offset from it has nine bits.
  linkFlags: ['-Wl,--defsym=__SDATA_BEGIN__=tsfw_sdata_start+0x100'],
  withoutSmallData: '-mno-sdata',
  // With the two words that the core pushes.
  interruptFrameBytes: 80,
  vectorsHoldAddresses: true,
  vectorMemory: (board: BoardDescription): MemoryDescription => alignedMemory(board, VECTOR_ALIGNMENT, 'ARC'),
};

export default arcv2;
