/** The Debian packages that each toolchain or tool needs. */
export const PACKAGES: Readonly<Record<string, readonly string[]>> = {
  powerpc: ['gcc-powerpc-linux-gnu'],
  arc: ['gcc-arc-linux-gnu'],
  riscv: ['gcc-riscv64-unknown-elf'],
  microblaze: [
    'binutils-source',
    'bison',
    'flex',
    'g++',
    'gcc-12-source',
    'libgmp-dev',
    'libmpc-dev',
    'libmpfr-dev',
    'make',
    'xz-utils',
  ],
  aids: ['berkeley-abc', 'graphviz', 'yosys'],
  dtc: ['cpp', 'device-tree-compiler'],
  porffor: ['gcc-12-source', 'newlib-source', 'xz-utils'],
};
