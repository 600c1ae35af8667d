// A file from one of Debian's source packages, fetched once into the user's cache.

import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { cacheFolder } from '../support/cache-folder.js';

function output(command: string, args: readonly string[], cwd?: string): string {
  return execFileSync(command, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 26, stdio: 'pipe' });
}

/** The repositories that this system's own release comes from, as `deb-src` lines. */
function sourceList(): string {
  const release = /^VERSION_CODENAME="?(\w+)/m.exec(readFileSync('/etc/os-release', 'utf8'))?.[1];
  const format = 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)';
  const query = [
    'indextargets',
    '--no-release-info',
    '--format',
    format,
    'Identifier: Packages',
    `Release: ${release}`,
  ];
  const lines = output('apt-get', query).split('\n');
  return [...new Set(lines.filter((line) => / (main|universe)$/.test(line)))].join('\n');
}

/** The path of `member` of the package's upstream archive. APT works in a private folder, so this needs no root. */
export function debianSourceFile(name: string, member: string): string {
  const path = cacheFolder('debian-sources', name, basename(member));
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const work = mkdtempSync(`${path}.`);
  try {
    mkdirSync(join(work, 'lists', 'partial'), { recursive: true });
    writeFileSync(join(work, 'sources.list'), `${sourceList()}\n`);
    const settings = {
      'Dir::Etc::SourceList': join(work, 'sources.list'),
      'Dir::Etc::SourceParts': '/dev/null',
      'Dir::State::Lists': join(work, 'lists'),
      'Dir::Cache': work,
    };
    const options = Object.entries(settings).flatMap(([key, value]) => ['-o', `${key}=${value}`]);
    output('apt-get', [...options, 'update']);
    output('apt-get', [...options, 'source', '--tar-only', name], work);
    const archive = readdirSync(work).find((file) => /\.orig\.tar\.\w+$/.test(file));
    if (!archive) throw new Error(`Debian's source package ${name} has no upstream archive.`);
    writeFileSync(join(work, 'member'), output('tar', ['-xOf', archive, '--wildcards', `*/${member}`], work));
    renameSync(join(work, 'member'), path);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
  return path;
}
