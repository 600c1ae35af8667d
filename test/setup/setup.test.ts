import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { allToolchains } from '../../compiler/setup/install.ts';
import { findCompiler, requireCompiler } from '../../compiler/targets/toolchain.ts';
import { DEBIAN_PACKAGES } from '../../scripts/debian-packages.ts';
import { runJob } from '../../scripts/test-jobs.ts';
import { scratchFile } from '../support/scratch.ts';

function save(name, text) {
  const path = scratchFile(name, text);
  chmodSync(path, 0o755);
  return path;
}

async function verdict(code, limitSeconds = 300) {
  const command = [process.execPath, '-e', `const { test, suite } = require('uvu'); ${code}`];
  const { passed, failed, problem } = await runJob({ name: '', kind: 'tests', command }, limitSeconds);
  return [passed, failed, problem];
}

const PASS = "test('a', () => {});";

test('the runner counts the tests of every suite in a file', async () => {
  const failing = "const s = suite(); s('b', () => { throw Error(); }); s('c', () => {}); s.run();";
  assert.equal(await verdict(`${PASS} test.run();`), [1, 0, undefined]);
  assert.equal(await verdict(`${PASS} test.run(); ${failing}`), [2, 1, undefined]);
});

test('a file that crashes, hangs, skips or runs no test counts as failed', async () => {
  assert.equal(await verdict('throw Error();'), [0, 1, 'ended with status 1']);
  assert.equal(await verdict(`${PASS} test.run(); process.on('exit', () => process.exit(3));`), [
    1,
    1,
    'ended with status 3',
  ]);
  assert.equal(await verdict('setInterval(() => {}, 1000);', 0.2), [0, 1, 'hung for 0.2 s']);
  assert.equal(await verdict(`${PASS} test.skip('b', () => {}); test.run();`), [1, 1, 'skips tests']);
  assert.equal(await verdict('test.run();'), [0, 1, 'has no tests']);
  assert.equal(await verdict(PASS), [0, 1, 'ended without running its tests']);
  assert.equal(await verdict("test('a', () => new Promise(() => {})); test.run();"), [0, 1, 'ended with status 1']);
});

test("a vendor's compiler on PATH comes before the cache, and without either the error says what to do", async () => {
  const toolchain = (await allToolchains()).find(({ name }) => name === 'microblaze');
  const { PATH, XDG_CACHE_HOME = '' } = process.env;
  try {
    Object.assign(process.env, { PATH: scratchFile('vendor'), XDG_CACHE_HOME: scratchFile('cache') });
    assert.throws(() => requireCompiler(toolchain), /tsfw setup microblaze/);
    const cached = save('cache/tsfw/microblaze-1/bin/microblaze-xilinx-elf-gcc', '');
    assert.is(findCompiler(toolchain), cached);
    const vendor = save('vendor/mb-gcc', '');
    assert.is(findCompiler(toolchain), vendor);
  } finally {
    Object.assign(process.env, { PATH, XDG_CACHE_HOME });
  }
});

test('every toolchain has its Debian packages listed', async () => {
  for (const { name } of await allToolchains()) assert.ok(DEBIAN_PACKAGES[name]?.length, name);
});

test('set-up names and installs just the missing packages, and says what to run when it cannot', () => {
  const log = scratchFile('apt.log');
  save('debian/dpkg-query', '#!/bin/sh\necho "tshark installed"; echo "iproute2 not-installed"');
  save('debian/sudo', '#!/bin/sh\nexec "$@"');
  save('debian/apt-get', `#!/bin/sh\necho "$*" >>"${log}"; exit $APT_STATUS`);
  const setUp = (APT_STATUS) =>
    spawnSync(process.execPath, ['--import', 'tsx', 'scripts/setup.ts', 'tests'], {
      encoding: 'utf8',
      env: { ...process.env, APT_STATUS, PATH: `${scratchFile('debian')}:${process.env.PATH}` },
    });

  const done = setUp('0');
  assert.is(done.status, 0);
  assert.match(done.stderr, /Installing Debian packages.* iproute2/);
  assert.match(readFileSync(log, 'utf8'), /update\n.* install .* iproute2/);
  assert.not.match(readFileSync(log, 'utf8'), 'tshark');

  const refused = setUp('100');
  assert.is(refused.status, 1);
  assert.match(refused.stderr, /As root, run: apt-get install .*iproute2/);
});

test('a failed toolchain build leaves only its log, and two at once build it once', async () => {
  const calls = scratchFile('toolchain-calls');
  save('tools/tar', `#!/bin/sh\necho "$4" >>"${calls}"; ln -s /bin/true "$4/configure"`);
  save('tools/make', '#!/bin/sh\nmkdir -p ../install/bin; cp /bin/true ../install/bin/microblaze-xilinx-elf-gcc');
  save('broken/make', '#!/bin/sh\necho no rule; exit 2');
  const { build } = (await allToolchains()).find(({ name }) => name === 'microblaze');
  const buildWith = (...folders) => {
    const path = [...folders.map((folder) => scratchFile(folder)), process.env.PATH].join(':');
    const command = ['env', `PATH=${path}`, 'bash', build.script, scratchFile('built/mb')];
    return runJob({ name: '', kind: 'check', command }, 300);
  };

  assert.match((await buildWith('broken', 'tools')).output, /no rule\n.*did not build/);
  assert.equal(readdirSync(scratchFile('built')), ['mb.lock', 'mb.log']);

  save('toolchain-calls', '');
  const [first, second] = await Promise.all([buildWith('tools'), buildWith('tools')]);
  assert.equal([first.failed, second.failed], [0, 0]);
  assert.is(readFileSync(calls, 'utf8').match(/\/gcc$/gm).length, 1);
  assert.equal(readdirSync(scratchFile('built/mb/bin')), ['microblaze-xilinx-elf-gcc']);
});

test('the bootstrap runs npm ci only when node_modules differs from the lock', () => {
  const ran = scratchFile('npm-ran');
  const lock = (version) => JSON.stringify({ packages: { '': {}, 'node_modules/tsx': { version } } });
  save('npm/npm', `#!/bin/sh\necho "$1" >"${ran}"`);
  save('clone/package.json', '{"type": "module"}');
  save('clone/node_modules/tsx/package.json', '{"version": "1.0.0", "main": "index.js"}');
  save('clone/node_modules/tsx/index.js', 'process.exit(Number(process.argv[2]));');
  cpSync('scripts/bootstrap.js', scratchFile('clone/scripts/bootstrap.js'));
  const bootstrap = () =>
    spawnSync(process.execPath, [scratchFile('clone/scripts/bootstrap.js'), 'job', '7'], {
      env: { PATH: scratchFile('npm') },
    }).status;

  save('clone/package-lock.json', lock('1.0.0'));
  assert.equal([bootstrap(), existsSync(ran)], [7, false]);
  save('clone/package-lock.json', lock('2.0.0'));
  assert.equal([bootstrap(), readFileSync(ran, 'utf8')], [7, 'ci\n']);
});

test.run();
