// GCC's gcc.c-torture/execute programs, built as images are and run on the emulator's CPUs. Each checks itself.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { linkC } from '../compiler/build.ts';
import { createCpu } from '../emulator/cpus/index.ts';
import { Machine } from '../emulator/kernel/machine.ts';
import type { BoardDescription, CpuName } from '../hal/board.ts';
import { cacheFolder } from '../support/cache-folder.js';
import { readElf } from '../support/elf/index.ts';
import { InputError } from '../support/input-error.ts';

const SOURCE_PACKAGE = '/usr/src/gcc-12';
const SUITE = 'gcc/testsuite/gcc.c-torture/execute';
const TIME_LIMIT_NS = 20e9;

const BOARD: BoardDescription = {
  name: 'torture',
  summary: 'Memory alone',
  cpu: 'ppc405',
  clockHz: 100_000_000,
  memories: [{ name: 'ram', base: 0, size: 16 * 2 ** 20, holds: ['code', 'data'] }],
  parts: {},
  console: 'none',
};

/** What a program may ask for with `dg-require-effective-target` that a bare 32-bit CPU lacks. */
const LACKING = ['c99_runtime', 'dfp', 'fileio', 'int128', 'mmap'];

/** GCC calls these by itself, so the run time must have them. */
const OUR_HELPER = /^`(mem(cpy|move|set|cmp)|__\w+[sd]i[234])`/;

/** `unlinkable`: it needs a C library or floating point. `skipped`: its own directives say that it is not for us. */
export type Verdict = 'passed' | 'failed' | 'skipped' | 'unlinkable';

export interface Result {
  readonly verdict: Verdict;
  readonly reason?: string;
}

/** Unpacks the programs into the user's cache, the first time. */
function suiteFolder(): string {
  const folder = cacheFolder('gcc-12-torture');
  if (existsSync(folder)) return folder;
  const tarball =
    existsSync(SOURCE_PACKAGE) && readdirSync(SOURCE_PACKAGE).find((name) => /^gcc-12.*\.tar\.xz$/.test(name));
  if (!tarball)
    throw new InputError("GCC's sources are not installed.", { hint: 'Install the package gcc-12-source.' });
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}.`);
  try {
    const strip = `--strip-components=${SUITE.split('/').length + 1}`;
    execFileSync('tar', ['-xf', join(SOURCE_PACKAGE, tarball), '-C', draft, strip, '--wildcards', `*/${SUITE}/*`]);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export function programNames(): string[] {
  const files = readdirSync(suiteFolder()).filter((file) => file.endsWith('.c'));
  return files.map((file) => file.slice(0, -'.c'.length)).sort();
}

/** Options with a target selector are all for other systems. */
function optionsOf(source: string): string[] {
  const directives = source.matchAll(/\{ dg-(?:additional-)?options (?:\{ )?"([^"]*)" (?:\} )?\}/g);
  return [...directives].flatMap(([, options]) => options.split(' '));
}

function skipReason(source: string): string | undefined {
  if (/dg-skip-if "[^"]*" \{ freestanding \}/.test(source)) return 'not for freestanding systems';
  if (/dg-skip-if "[^"]*" \{ ! \{ i\?86/.test(source)) return 'for x86 only';
  const lacking = LACKING.find((feature) => source.includes(`dg-require-effective-target ${feature} `));
  return lacking && `needs ${lacking}`;
}

async function execute(image: Uint8Array, cpuName: CpuName): Promise<string | undefined> {
  const machine = await Machine.create(BOARD, { cpu: cpuName });
  const cpu = await createCpu(machine);
  const elf = readElf(image);
  for (const { address, bytes } of elf.segments) machine.bus.dmaWrite(address, bytes);
  cpu.reset(elf.entry);
  cpu.run(TIME_LIMIT_NS);
  if (cpu.state !== 'halted') return cpu.crash ?? 'it did not end';
  return cpu.exitStatus === 0 ? machine.diagnostics.all[0]?.message : `status ${cpu.exitStatus}`;
}

export async function runProgram(name: string, cpu: CpuName): Promise<Result> {
  const path = join(suiteFolder(), `${name}.c`);
  const source = readFileSync(path, 'latin1');
  const skipped = skipReason(source);
  if (skipped) return { verdict: 'skipped', reason: skipped };

  let failure: string | undefined;
  try {
    const { elf } = await linkC({ sources: [path], board: BOARD, cpu, extraFlags: ['-w', ...optionsOf(source)] });
    failure = await execute(elf, cpu);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const lack = /`\w+` is not defined|uses floating point|\S+\.h: No such file/.exec(error.message);
    if (lack && !OUR_HELPER.test(lack[0])) return { verdict: 'unlinkable', reason: lack[0] };
    failure = error.message;
  }
  return failure === undefined ? { verdict: 'passed' } : { verdict: 'failed', reason: failure };
}
