// npm run torture [-- [PROGRAM...] [--cpu CPU...] [--verbose]]: GCC's torture programs on the emulator's CPUs.

import { availableParallelism } from 'node:os';
import { Command, Option } from 'commander';
import { install } from '../compiler/setup/install.ts';
import { loadTarget, targetNames } from '../compiler/targets/target.ts';
import type { CpuName } from '../hal/board.ts';
import { programNames, runProgram, type Verdict } from './torture-suite.ts';

const PROGRESS_EVERY = 200;

async function runAll(names: readonly string[], cpu: CpuName, verbose: boolean): Promise<void> {
  const counts: Record<Verdict, number> = { passed: 0, failed: 0, skipped: 0, unlinkable: 0 };
  const queue = names.entries();
  const work = async (): Promise<void> => {
    for (const [index, name] of queue) {
      if (index > 0 && index % PROGRESS_EVERY === 0) console.error(`${cpu}: ${index} of ${names.length}`);
      const { verdict, reason } = await runProgram(name, cpu);
      counts[verdict]++;
      if (verdict === 'failed' || (verbose && reason)) console.log(`${cpu} ${name} ${verdict}: ${reason}`);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  const summary = Object.entries(counts).map(([verdict, count]) => `${count} ${verdict}`);
  console.log(`${cpu}: ${summary.join(', ')}`);
  if (counts.failed > 0) process.exitCode = 1;
}

const command = new Command('npm run torture --')
  .argument('[programs...]', 'names without .c (default: all)')
  .addOption(new Option('--cpu <cpus...>', 'the CPUs (default: all)').choices(targetNames()))
  .option('--verbose', 'say why each program that did not pass did not')
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const { cpu: cpus = targetNames(), verbose = false } = command.opts<{ cpu?: CpuName[]; verbose?: boolean }>();

const toolchains = (await Promise.all(cpus.map(loadTarget))).map(({ toolchain }) => toolchain);
if (!install(toolchains, ['gcc-12-source', 'xz-utils'])) process.exit(1);

const all = programNames();
const unknown = command.args.find((name) => !all.includes(name));
if (unknown !== undefined) command.error(`There is no torture program "${unknown}".`);
for (const cpu of cpus) await runAll(command.args.length > 0 ? command.args : all, cpu, verbose);
