import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildImage, linkC } from '../../compiler/build.ts';
import { cached } from '../../compiler/porffor/cache.ts';
import { loadBoard } from '../../compiler/program/load.ts';
import { translate } from '../../compiler/translate.ts';
import { ROOT, resolveBoard } from '../../design/built-ins.ts';
import { cacheFolder } from '../../support/cache-folder.js';
import { tsfw } from '../support/cli.ts';
import { rejects } from '../support/refusal.ts';
import { scratchFile } from '../support/scratch.ts';

process.env.XDG_CACHE_HOME = scratchFile('cache');

test('a full standard output is bad input, not a fault of tsfw', () => {
  const full = openSync('/dev/full', 'w');
  for (const args of [['--help'], ['config', scratchFile('vlans.sh', 'bridge vlan add dev swp0 vid 5\n')]]) {
    const { status, stderr } = tsfw(args, { stdio: ['ignore', full, 'pipe'] });
    assert.equal([status, stderr], [2, 'standard output  This file cannot be written: the disk is full.\n']);
  }
  closeSync(full);
});

test('every command writes its result with `print`, which reports that', () => {
  const files = readdirSync(join(ROOT, 'cli'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const writers = files.filter((name) =>
    /stdout\.write|writeAll\(1/.test(readFileSync(join(ROOT, 'cli', name), 'utf8')),
  );
  assert.equal(writers, ['terminal.ts']);
});

test('a signal removes a temporary folder, and still ends the process', async () => {
  const prefix = scratchFile('temporary/tsfw-');
  const script = scratchFile(
    'wait.mjs',
    `import { withTemporaryFolder } from ${JSON.stringify(join(ROOT, 'support/output-file.ts'))};
    await withTemporaryFolder((folder) => new Promise((done) => {
      console.log(folder);
      setTimeout(done, 60_000);
    }), ${JSON.stringify(prefix)});`,
  );
  for (const signal of ['SIGINT', 'SIGTERM']) {
    const child = spawn(process.execPath, ['--import', 'tsx', script], { cwd: ROOT });
    await once(child.stdout, 'data');
    assert.is(readdirSync(dirname(prefix)).length, 1);
    child.kill(signal);
    assert.equal(await once(child, 'exit'), [null, signal]);
    assert.equal(readdirSync(dirname(prefix)), []);
  }
});

test('damage to the cached start-up code does not reach an image', async () => {
  const board = await loadBoard(resolveBoard('rv-ethmac'));
  const link = async () => Buffer.from((await linkC({ text: 'int main(void) { return 0; }', board })).elf);
  const first = await link();
  assert.ok(first.equals(await link()));
  const entries = readdirSync(cacheFolder('objects')).map((name) => cacheFolder('objects', name));
  assert.is(entries.length, 2);
  for (const path of entries) writeFileSync(path, readFileSync(path).fill(0, 200, 712));
  assert.ok(first.equals(await link()));
});

test('a damaged folder of the script cache is made again', async () => {
  let fills = 0;
  const get = () => cached('some', 'inputs', async (folder) => writeFileSync(join(folder, 'a.o'), `fill ${++fills}`));
  const path = join(await get(), 'a.o');
  await get();
  assert.is(fills, 1);
  writeFileSync(path, 'damage');
  await get();
  assert.is(readFileSync(path, 'utf8'), 'fill 2');
});

test('an app and a board may lie in a folder with a star in its name, and a backslash is refused by name', async () => {
  const filesIn = (folder) => ({
    app: scratchFile(
      `${folder}/app.ts`,
      "import { board } from 'tsfw/board';\nexport function main() { console.log(board.name); }",
    ),
    board: scratchFile(`${folder}/board.ts`, readFileSync(join(ROOT, 'cli/template/board.ts'))),
  });
  assert.match((await translate(filesIn('a*b'))).c, 'my-board');
  await rejects(buildImage(filesIn('c\\d')), /c\\d\/app.ts .*a backslash/);
});

test.run();
