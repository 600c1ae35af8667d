// node scripts/run.js FILE [ARGUMENT]...: runs a test or a script as `node --import tsx` would, but sooner and faster.
// The product is one cached bundle that all files share, so only the file and its helpers are bundled each time.

import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, join, resolve } from 'node:path';
import { runInThisContext } from 'node:vm';
import { bundle, mapStacks, ROOT, runCached } from '../support/load.js';

const require = createRequire(import.meta.url);
const FOLDERS = ['cli', 'compiler', 'config', 'design', 'emulator', 'firmware', 'hal', 'rtl', 'scenario', 'support'];
/** Types, and programs that nothing imports. */
const LEFT_OUT = /\.d\.ts$|-worker\.js$|^(apps|porffor\/prelude)\//;
/** It has no types, which the checker would want of a literal. */
const TSX = 'tsx';

const paths = FOLDERS.flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.[jt]s$/.test(name) && !LEFT_OUT.test(name))
    .map((name) => JSON.stringify(join(ROOT, folder, name))),
);
/** @type {Record<string, () => unknown>[]} */
const [product] = await runCached(
  join(ROOT, 'product'),
  `$modules.push({ ${paths.map((path) => `${path}: () => require(${path})`)} });`,
);

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** @type {import('esbuild').Plugin} */
const sharedProduct = {
  name: 'product',
  setup({ onResolve }) {
    onResolve({ filter: /^tsfw\/|^[./].*\.[jt]s$/ }, ({ path: name, resolveDir, namespace }) => {
      if (namespace === 'unbundled') return { path: name, external: true };
      const exported = exports[name.replace(/^tsfw/, '.')];
      const path = name.startsWith('tsfw/') ? exported && join(ROOT, exported) : resolve(resolveDir, name);
      if (!path || path.slice(ROOT.length).includes('node_modules')) return undefined;
      // If the bundler found a test by itself, it would give it the product's exports as a default export.
      return { path, namespace: path in product ? 'unbundled' : 'file' };
    });
  },
};

/**
 * The bundler turns `import()` of a computed path into `require` inside a promise, which will await this result.
 * @type {(name: string) => unknown}
 */
function requireOrImport(name) {
  if (name in product) return product[name]();
  if (!isAbsolute(name) && !name.startsWith('file:')) return require(name);
  const imported = import(TSX).then(() => import(name));
  // biome-ignore lint/suspicious/noThenProperty: The bundler's wrapper copies properties, which breaks a real promise.
  return { then: imported.then.bind(imported) };
}

process.argv.splice(1, 1);
const file = resolve(process.argv[1]);
const { code, sourceMap } = await bundle(`import ${JSON.stringify(file)};`, sharedProduct);
mapStacks(`${file}.bundle`, sourceMap);
await runInThisContext(code, `${file}.bundle`)(requireOrImport);
