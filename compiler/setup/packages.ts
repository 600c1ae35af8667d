import { CPUS } from '../../hal/cpus.ts';

/** The Debian packages that each toolchain or tool needs. */
export const PACKAGES: Readonly<Record<string, readonly string[]>> = {
  ...Object.fromEntries(Object.values(CPUS).map(({ toolchain, packages }) => [toolchain, packages])),
  aids: ['berkeley-abc', 'graphviz', 'yosys'],
  dtc: ['cpp', 'device-tree-compiler'],
  porffor: ['gcc-12-source', 'newlib-source', 'xz-utils'],
};
