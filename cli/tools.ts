// Implements `tsfw doctor` and `tsfw setup`.

import { spawnSync } from 'node:child_process';
import { allToolchains, install } from '../compiler/setup/install.ts';
import { PACKAGES } from '../compiler/setup/packages.ts';
import { loadTarget, targetNames } from '../compiler/targets/target.ts';
import { findCompiler, type Toolchain } from '../compiler/targets/toolchain.ts';
import { findProgram } from '../support/files.ts';
import { InputError, suggest } from '../support/input-error.ts';
import { formatTable } from '../support/table.ts';
import { ExitStatus, note, print } from './terminal.ts';

/** This is the first GCC with `-fcallgraph-info`, which the bound on the stack needs. */
const OLDEST_GCC = 10;
const VERSION_LIMIT_MS = 30_000;

export async function doctor(): Promise<void> {
  const rows: string[][] = [];
  for (const cpu of targetNames()) rows.push([cpu, ...examine((await loadTarget(cpu)).toolchain, cpu)]);
  const dtc = findProgram('dtc');
  rows.push(['dtc', ...(dtc ? ['found', dtc] : ['missing', 'For device trees, run `tsfw setup dtc`.'])]);
  print(formatTable(rows));
}

function examine(toolchain: Toolchain, cpu: string): [state: string, detail: string] {
  const path = findCompiler(toolchain);
  const hint = `Run \`tsfw setup ${cpu}\`, or put ${toolchain.commands.join(' or ')} on PATH.`;
  if (!path) return ['missing', hint];
  const { stdout } = spawnSync(path, ['-dumpversion'], { encoding: 'utf8', timeout: VERSION_LIMIT_MS });
  const [version] = /^\d+[\d.]*/.exec(stdout ?? '') ?? [];
  if (version && Number.parseInt(version, 10) >= OLDEST_GCC) return ['found', `${path} (GCC ${version})`];
  const fault = version ? `is GCC ${version}, and tsfw needs ${OLDEST_GCC} or later` : 'does not run';
  return ['unusable', `${path} ${fault}. Take it off PATH. ${hint}`];
}

/** Takes the names of CPUs, toolchains and tools, and returns the exit status. */
export async function setUp(given: readonly string[]): Promise<number> {
  const names = await Promise.all(given.map(packageGroupOf));
  const toolchains = (await allToolchains()).filter(({ name }) => names.includes(name));
  const tools = names.filter((name) => !toolchains.some((toolchain) => toolchain.name === name));
  const packages = tools.flatMap((name) => PACKAGES[name]);
  if (!install(toolchains, packages)) return ExitStatus.Failure;
  note(`Ready: ${given.join(', ')}.`);
  return ExitStatus.Success;
}

async function packageGroupOf(given: string): Promise<string> {
  const name = given.trim().toLowerCase();
  const cpus: string[] = targetNames();
  if (cpus.includes(name)) return (await loadTarget(name)).toolchain.name;
  if (Object.hasOwn(PACKAGES, name)) return name;
  const known = [...new Set([...cpus, ...Object.keys(PACKAGES)])];
  throw new InputError(`There is nothing named "${given}" to set up.`, { hint: suggest(name, known) });
}
