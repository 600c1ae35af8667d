import { PACKAGES } from '../compiler/setup/packages.ts';

/** Every Debian package that the project uses, under the name of the toolchain or tool that needs it, or `tests`. */
export const DEBIAN_PACKAGES: Readonly<Record<string, readonly string[]>> = {
  ...PACKAGES,
  tests: [
    ...PACKAGES.aids,
    ...PACKAGES.dtc,
    ...PACKAGES.porffor,
    'chromium',
    'gcc',
    'gcc-12-source',
    'gdb-multiarch',
    'git',
    'iproute2',
    'iputils-ping',
    'libc6-dev',
    'iverilog',
    'linuxptp',
    'qemu-system-arm',
    'qemu-system-misc',
    'qemu-system-ppc',
    'sigrok-cli',
    'socat',
    'srecord',
    'tshark',
    'xz-utils',
  ],
};
