// Debian packages of daemons, unpacked into the user's cache. Installing them would start their services at every boot.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheFolder } from '../support/cache-folder.js';

/** The folder that stands for `/` to the packages' files. The libraries that they need are in debian-packages.ts. */
export function unpackedPackages(names: readonly string[]): string {
  const root = cacheFolder('debian-packages', names.join('+'));
  if (existsSync(root)) return root;
  mkdirSync(dirname(root), { recursive: true });
  const work = mkdtempSync(`${root}.`);
  const run = (command: string, ...args: string[]): unknown =>
    execFileSync(command, args, { cwd: work, stdio: 'pipe' });
  try {
    // The system's lists may be stale or missing, and only root could renew them.
    mkdirSync(join(work, 'lists', 'partial'), { recursive: true });
    const options = ['-o', `Dir::State::Lists=${join(work, 'lists')}`, '-o', `Dir::Cache=${work}`];
    run('apt-get', ...options, 'update');
    run('apt-get', ...options, 'download', ...names);
    for (const file of readdirSync(work)) if (file.endsWith('.deb')) run('dpkg-deb', '--extract', file, 'root');
    renameSync(join(work, 'root'), root);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return root;
}
