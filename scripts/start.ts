// npm start [-- ping]: gets a cross compiler if it can, and runs a demo.

import { join } from 'node:path';
import { install } from '../compiler/setup/install.ts';
import { loadTarget } from '../compiler/targets/target.ts';
import { ROOT } from '../design/built-ins.ts';
import { formatResult, runScenario } from '../scenario/index.ts';
import { DEBIAN_PACKAGES } from './debian-packages.ts';
import { DEMO_CPU, runPingDemo } from './ping-demo.ts';

const SCENARIO = 'examples/rt-bridge/3-time-triggered.yaml';

/** Returns whether every expectation was met. */
async function runBridgeDemo(): Promise<boolean> {
  console.log(`Compiling firmware/apps/rt-bridge.ts for ${DEMO_CPU} on netfpga, to run ${SCENARIO}.`);
  console.log('Two time-triggered streams must leave on time, also when best effort saturates the port.');
  console.log('Three more come at the wrong time, port or length, and must be dropped.\n');
  const onConsole = (board: string, line: string): void => console.log(`${board}| ${line}`);
  const result = await runScenario(join(ROOT, SCENARIO), { onConsole });
  console.log(`\n${formatResult(result)}\nTo change it and run it again: npm run -s tsfw -- sim ${SCENARIO}`);
  return result.passed;
}

const choice = process.argv.slice(2).join(' ');
if (choice !== '' && choice !== 'ping') {
  console.error(`There is no demo "${choice}". Run "npm start" for the RT-Bridge, or "npm start -- ping".`);
  process.exit(2);
}

const { toolchain } = await loadTarget(DEMO_CPU);
const canCompile = install([toolchain]);
// Scenarios need images, so without a compiler there is only ping to show.
const passed = await (canCompile && choice === '' ? runBridgeDemo() : runPingDemo(canCompile ? 'image' : 'source'));
if (!passed) process.exitCode = 1;

if (!canCompile) {
  console.log(
    `\nThat was the source under Node, as there is no cross compiler. To compile it, put ${toolchain.commands[0]}\n` +
      `on PATH (on Debian or Ubuntu: sudo apt-get install ${DEBIAN_PACKAGES[toolchain.name].join(' ')}) and run this again.`,
  );
}
