import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { createProgram } from '../../cli/main.ts';
import { ROOT } from '../../design/built-ins.ts';
import { apiReport, REPORT_FILE } from '../../scripts/api-report.ts';
import { findFiles } from '../../scripts/find-files.ts';

process.chdir(ROOT);
const { exports, files } = JSON.parse(readFileSync('package.json', 'utf8'));

test('the public interface is the one in the report, which `npm run api` brings up to date', async () => {
  const present = new Set(apiReport(ROOT, await createProgram()));
  const reported = new Set(readFileSync(REPORT_FILE, 'utf8').trimEnd().split('\n'));
  const only = (lines, others) => [...lines].filter((line) => !others.has(line));
  assert.equal({ lost: only(reported, present), added: only(present, reported) }, { lost: [], added: [] });
});

test('a new file is private, as no export or packed folder is a wildcard', () => {
  assert.equal(
    [...Object.keys(exports), ...files].filter((name) => name.includes('*')),
    [],
  );
});

test('every board and every driver can be imported', () => {
  const boards = readdirSync('boards').map((file) => `./boards/${file.replace(/\.ts$/, '')}`);
  const kinds = readdirSync('firmware/drivers').filter((kind) =>
    existsSync(join('firmware/drivers', kind, 'driver.ts')),
  );
  assert.equal(
    [...boards, ...kinds.map((kind) => `./drivers/${kind}`)].filter((name) => !(name in exports)),
    [],
  );
});

test('examples import only what the package exports, so that they can be copied', () => {
  const examples = findFiles('examples', '.ts');
  assert.ok(examples.length > 0);
  const strays = examples.flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/(?:from|import) '([^']+)'/g)]
      .map(([, name]) => name)
      .filter((name) => !/^(\.\/|node:|tsfw\/board$)/.test(name) && !(name.replace(/^tsfw/, '.') in exports))
      .map((name) => `${file}: ${name}`),
  );
  assert.equal(strays, []);
});

test.run();
