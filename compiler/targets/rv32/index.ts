import { fileURLToPath } from 'node:url';
import { type BoardDescription, cachePolicyOf, type MemoryDescription } from '../../../hal/board.ts';
import { CPUS, rv32Features } from '../../../hal/cpus.ts';
import { memoryFor } from '../../image/layout.ts';
import type { Target } from '../target.ts';

/** GCC's switches, and the macros that cpu.h, start.S and arithmetic.c go by. */
function optionFlags(board: BoardDescription): string[] {
  const core = rv32Features(board.rv32);
  const macros = {
    VEXRISCV: core.family === 'vexriscv',
    INTERRUPTS: core.family !== 'picorv32',
    FENCE: core.family !== 'picorv32',
    HART_ID: core.allMachineCsrs && core.hartId === 0,
    COUNTERS: core.counters,
    SLEEP: core.sleeps,
    // The PLIC's driver serves the machine timer's interrupt too.
    MACHINE_TIMER: Object.values(board.parts).some(({ kind }) => kind === 'riscv-plic'),
  };
  return [
    `-march=rv32i${core.multiplier ? 'm' : ''}${core.compressed ? 'c' : ''}_zicsr`,
    ...(core.divider ? [] : ['-mno-div']),
    `-DTSFW_MULTIPLIER_BITS=${core.multiplier ? 64 : 0}`,
    `-DTSFW_DIVIDER=${Number(core.divider)}`,
    ...Object.entries(macros).map(([name, value]): string => `-DTSFW_RV_${name}=${Number(value)}`),
  ];
}

const rv32: Target = {
  toolchain: {
    name: CPUS.rv32.toolchain,
    commands: ['riscv64-unknown-elf-gcc', 'riscv32-unknown-elf-gcc', 'riscv-none-elf-gcc'],
  },
  folder: fileURLToPath(new URL('.', import.meta.url)),
  flags: ['-march=rv32imc_zicsr', '-mabi=ilp32', '-mstrict-align', '-msmall-data-limit=64'],
  optionFlags,
  caches: (board: BoardDescription, memory: MemoryDescription): boolean =>
    cachePolicyOf(board, 'rv32', memory) !== null,
  // The linker shortens each access that lies within 2 KiB of this symbol, and leaves the others whole.
  linkFlags: ['-Wl,--defsym=__global_pointer$=tsfw_sdata_start+0x800'],
  interruptFrameBytes: 64,
  vectorMemory: (board: BoardDescription): MemoryDescription => memoryFor(board, 'code'),
};

export default rv32;
