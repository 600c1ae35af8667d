// Installs Debian packages and toolchains, saying what it does on standard error.

import { spawnSync } from 'node:child_process';
import { cacheFolder } from '../../support/cache-folder.js';
import { findProgram } from '../../support/files.ts';
import { loadTarget, targetNames } from '../targets/target.ts';
import { findCompiler, type Toolchain } from '../targets/toolchain.ts';
import { PACKAGES } from './packages.ts';

const STANDARD_ERROR = 2;
const APT_OPTIONS = ['-q', '-o', 'DPkg::Lock::Timeout=600', '-o', 'Dpkg::Use-Pty=0'];

function run([command, ...args]: readonly string[]): boolean {
  return spawnSync(command, args, { stdio: ['inherit', STANDARD_ERROR, STANDARD_ERROR] }).status === 0;
}

function missingPackages(names: readonly string[]): string[] {
  const format = '${Package} ${db:Status-Status}\n';
  const { stdout } = spawnSync('dpkg-query', ['--show', '--showformat', format, ...names], { encoding: 'utf8' });
  const states = new Set((stdout ?? '').split('\n'));
  return names.filter((name: string): boolean => !states.has(`${name} installed`));
}

/** Returns false, having said why, if some could not be installed. */
function installPackages(names: readonly string[]): boolean {
  const missing = missingPackages([...new Set(names)]);
  if (missing.length === 0) return true;
  const list = missing.join(' ');
  if (!findProgram('apt-get')) {
    console.error(`This system has no apt-get. Install its equivalents of these Debian packages: ${list}`);
    return false;
  }
  const sudo = process.getuid?.() === 0 ? [] : ['sudo'];
  const apt = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...APT_OPTIONS];
  console.error(`Installing Debian packages${sudo.length > 0 ? ' with sudo' : ''}: ${list}`);
  // One unreachable repository fails the update, though the packages may come from another.
  run([...apt, 'update']);
  if (run([...apt, 'install', '-y', '--no-install-recommends', ...missing])) return true;
  console.error(`They could not be installed. As root, run: apt-get install ${list}`);
  return false;
}

export async function allToolchains(): Promise<Toolchain[]> {
  const targets = await Promise.all(targetNames().map(loadTarget));
  return [...new Map(targets.map(({ toolchain }) => [toolchain.name, toolchain])).values()];
}

function build({ name, build }: Toolchain): void {
  if (!build) return;
  const prefix = cacheFolder(build.folder);
  console.error(`Building the ${name} toolchain into ${prefix}. This happens once, and takes about ten minutes.`);
  run(['bash', build.script, prefix]);
}

/** Installs the toolchains that are not there yet, and `packages`. Returns whether everything is now in place. */
export function install(toolchains: readonly Toolchain[], packages: readonly string[] = []): boolean {
  const absent = toolchains.filter((toolchain: Toolchain): boolean => !findCompiler(toolchain));
  const needed = [...packages, ...absent.flatMap(({ name }: Toolchain) => PACKAGES[name] ?? [])];
  if (!installPackages(needed)) return false;
  absent.forEach(build);
  return absent.every((toolchain: Toolchain): boolean => findCompiler(toolchain) !== undefined);
}
