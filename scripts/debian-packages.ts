/** Every Debian package that the project uses, under the name of the toolchain that needs it, or `tests`. */
export const DEBIAN_PACKAGES: Readonly<Record<string, readonly string[]>> = {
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
  tests: [
    'gcc-12-source',
    'iproute2',
    'iputils-ping',
    'qemu-system-arm',
    'qemu-system-misc',
    'qemu-system-ppc',
    'tshark',
    'xz-utils',
  ],
};
