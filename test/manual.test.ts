import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findFiles } from '../scripts/find-files.ts';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const PAGES = ['README.md', ...findFiles('docs', '.md')];
const read = (file) => readFileSync(file, 'utf8');
const withoutListings = (text) => text.replace(/^ *```.*?^ *```/gms, '');
const matchesOf = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

/** The anchors that GitHub makes of a page's headings. */
function anchorsOf(page) {
  return matchesOf(withoutListings(read(page)), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function linksOf(page, text = read(page)) {
  return matchesOf(withoutListings(text).replace(/`[^`\n]*`/g, ''), /\]\((?!https?:)([^)]+)\)/g).map((link) => {
    const [path, anchor] = link.split('#');
    return { page, link, anchor, file: path === '' ? page : join(dirname(page), path) };
  });
}

const isBroken = ({ file, anchor }) => !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));

test('every relative link and anchor resolves', () => {
  const planted = linksOf('docs/cli.md', '[a](nowhere.md) [b](#nowhere) [`c`](hal.md#nowhere) [d](hal.md#dma)');
  assert.equal(planted.map(isBroken), [true, true, true, false]);
  const broken = PAGES.flatMap((page) => linksOf(page)).filter(isBroken);
  assert.equal(
    broken.map(({ page, link }) => `${page}: ${link}`),
    [],
  );
});

test('the README or the table of parts links to every page', () => {
  const linked = ['README.md', 'docs/parts/README.md'].flatMap((page) => linksOf(page)).map(({ file }) => file);
  assert.equal(
    PAGES.filter((page) => !linked.includes(page)),
    ['README.md'],
  );
});

test('the table of parts has one row for each kind', () => {
  const folders = ['emulator/cores', 'firmware/drivers'].flatMap((path) => readdirSync(path, { withFileTypes: true }));
  const kinds = new Set(folders.filter((entry) => entry.isDirectory()).map(({ name }) => name));
  const firstCells = matchesOf(read('docs/parts/README.md'), /^\|([^|]*)/gm).join();
  assert.equal(matchesOf(firstCells, /`([^`]+)`/g).sort(), [...kinds].sort());
});

test('the manual names every drop reason, command and import', () => {
  const assertNames = (page, names) => {
    assert.ok(names.length > 0, page);
    const text = read(`docs/${page}.md`);
    assert.equal(
      names.filter((name) => !text.includes(`\`${name}\``)),
      [],
    );
  };
  assertNames('drop-reasons', matchesOf(read('emulator/kernel/drop-reasons.ts'), /[|[] ?'([a-z-]+)'/g));
  assertNames(
    'cli',
    readdirSync('cli/commands').map((file) => file.replace('.ts', '')),
  );
  const exported = Object.keys(JSON.parse(read('package.json')).exports);
  assertNames(
    'install',
    exported.filter((path) => /^\.\/\w+$/.test(path)).map((path) => path.replace('.', 'tsfw')),
  );
});

test.run();
