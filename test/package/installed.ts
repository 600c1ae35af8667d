// tsfw as a user has it: the tarball of `npm pack`, installed outside the checkout.

import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { ROOT } from '../../design/built-ins.ts';
import { SCRATCH } from '../support/scratch.ts';

const INSTALLS = join(tmpdir(), `tsfw-installed-${process.getuid()}`);
const KEPT_MS = 30 * 60_000;
const LIMIT_MS = 600_000;
export const NPM_INSTALL = 'npm install --prefer-offline --no-audit --no-fund';

/** What `npm test` puts in the environment would lead npm, and the search for programs, back to the checkout. */
export const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_)|INIT_CWD)/.test(name))),
  npm_config_local_prefix: undefined,
  npm_config_update_notifier: 'false',
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT))
    .join(delimiter),
};

function fingerprint() {
  const roots = readdirSync(ROOT).filter((name) => !/^(\.|(bench|node_modules|scripts|test)$)/.test(name));
  const listing = execFileSync('find', [...roots, '-type', 'f', '-printf', '%p %s %T@\n'], { cwd: ROOT });
  return createHash('sha256').update(ROOT).update(listing).digest('hex').slice(0, 16);
}

/** Test processes share one installation of each state of the sources. The first to take the lock makes it. */
function install() {
  const folder = join(INSTALLS, fingerprint());
  mkdirSync(folder, { recursive: true });
  const script = `[ -e done ] || { echo {} >package.json && ${NPM_INSTALL} "./$(npm pack --silent "$0")"; } && touch done .`;
  execFileSync('flock', ['lock', 'sh', '-c', script, ROOT], {
    cwd: folder,
    env: USER_ENV,
    timeout: LIMIT_MS,
    stdio: 'pipe',
  });
  for (const other of readdirSync(INSTALLS).map((name) => join(INSTALLS, name))) {
    const usedMs = statSync(other, { throwIfNoEntry: false })?.mtimeMs;
    if (usedMs < Date.now() - KEPT_MS) rmSync(other, { recursive: true, force: true });
  }
  return join(folder, 'node_modules');
}

let modules = null;

/** A user's folder, in which `tsfw` is on PATH. */
export class Project {
  /** An empty folder but for `node_modules`, which holds the installed package unless `isInstalled` is false. */
  constructor(name, { isInstalled = true } = {}) {
    this.folder = join(SCRATCH, name);
    mkdirSync(this.folder, { recursive: true });
    if (isInstalled) {
      modules ??= install();
      symlinkSync(modules, this.path('node_modules'));
    }
    const PATH = this.path('node_modules/.bin') + delimiter + USER_ENV.PATH;
    /** For `spawn`, too. */
    this.options = { cwd: this.folder, env: { ...USER_ENV, PATH }, timeout: LIMIT_MS, killSignal: 'SIGKILL' };
  }

  path(name) {
    return join(this.folder, name);
  }

  write(name, contents) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), contents);
  }

  read(name, encoding = 'utf8') {
    return readFileSync(this.path(name), encoding);
  }

  /** Runs a shell command, and returns `{ status, stdout, stderr }`. Options are `spawnSync`'s. */
  shell(command, options = {}) {
    const result = spawnSync('bash', ['-c', command], { ...this.options, encoding: 'utf8', ...options });
    if (result.error) throw result.error;
    return result;
  }

  /** `shell` for a command that must succeed. */
  ok(command, options = {}) {
    const result = this.shell(command, options);
    if (result.status !== 0) throw new Error(`${command}: status ${result.status}\n${result.stdout}${result.stderr}`);
    return result;
  }
}
