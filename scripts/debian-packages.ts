import { PACKAGES } from '../compiler/setup/packages.ts';

/** Every Debian package that the project uses, under the name of the toolchain or tool that needs it, or `tests`. */
export const DEBIAN_PACKAGES: Readonly<Record<string, readonly string[]>> = {
  ...PACKAGES,
  tests: [
    ...PACKAGES.dtc,
    ...PACKAGES.porffor,
    'chromium',
    'gcc-12-source',
    'git',
    'iproute2',
    'iputils-ping',
    'linuxptp',
    'qemu-system-arm',
    'qemu-system-misc',
    'qemu-system-ppc',
    'srecord',
    'tshark',
    'xz-utils',
  ],
};
