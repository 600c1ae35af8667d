// npm run setup [-- NAME...]: installs the named toolchains, or all of them. `tests` names the tools of the tests.

import { allToolchains, install } from '../compiler/setup/install.ts';
import type { Toolchain } from '../compiler/targets/toolchain.ts';
import { DEBIAN_PACKAGES } from './debian-packages.ts';

const toolchains = await allToolchains();
const toolchainNames = toolchains.map(({ name }: Toolchain): string => name);
const known = Object.keys(DEBIAN_PACKAGES);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : toolchainNames;

const unknown = wanted.find((name: string): boolean => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is nothing named "${unknown}" to set up. Choose from ${known.join(', ')}.`);
  process.exit(2);
}

const chosen = toolchains.filter(({ name }: Toolchain): boolean => wanted.includes(name));
const tools = wanted.filter((name: string): boolean => !toolchainNames.includes(name));
if (
  !install(
    chosen,
    tools.flatMap((name: string): readonly string[] => DEBIAN_PACKAGES[name]),
  )
)
  process.exit(1);
console.error(`Ready: ${wanted.join(', ')}.`);
