// npm start: gets a cross compiler if it can, and runs the demo.

import { loadTarget } from '../compiler/targets/target.ts';
import { DEBIAN_PACKAGES } from './debian-packages.ts';
import { DEMO_CPU, runDemo } from './demo.ts';
import { install } from './install.ts';

const { toolchain } = await loadTarget(DEMO_CPU);
const canCompile = install([toolchain]);
if (!(await runDemo(canCompile ? 'image' : 'source'))) process.exitCode = 1;

if (!canCompile) {
  console.log(
    `\nThat was the source under Node, as there is no cross compiler. To compile it, put ${toolchain.commands[0]}\n` +
      `on PATH (on Debian or Ubuntu: sudo apt-get install ${DEBIAN_PACKAGES[toolchain.name].join(' ')}) and run this again.`,
  );
}
