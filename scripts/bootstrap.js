// Runs scripts/NAME.ts, first installing the npm packages if they are missing or stale.
// Usage: node scripts/bootstrap.js NAME [ARGUMENT]... Plain JavaScript, because a fresh clone cannot run TypeScript.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('../', import.meta.url);

/**
 * @param {string} path
 * @returns {{ version?: string, packages?: Record<string, { version: string, optional?: boolean }> }}
 */
function readManifest(path) {
  try {
    return JSON.parse(readFileSync(new URL(path, root), 'utf8'));
  } catch {
    return {};
  }
}

/** @returns {boolean} */
function packagesMatchLock() {
  return Object.entries(readManifest('package-lock.json').packages ?? {}).every(
    ([folder, { version, optional }]) =>
      !folder || optional || readManifest(`${folder}/package.json`).version === version,
  );
}

/**
 * @param {string} command
 * @param {string[]} args
 * @returns {number}
 */
function run(command, args) {
  return spawnSync(command, args, { cwd: fileURLToPath(root), stdio: 'inherit' }).status ?? 1;
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 15)) {
  console.error(`tsfw needs Node 20.15 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

if (!packagesMatchLock()) {
  console.error('Installing the npm packages of package-lock.json into node_modules (npm ci).');
  if (run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']) !== 0) {
    console.error('npm ci failed. Fix what it reports, and run this command again.');
    process.exit(1);
  }
}

const [name, ...args] = process.argv.slice(2);
process.exitCode = run(process.execPath, ['--import', 'tsx', `scripts/${name}.ts`, ...args]);
