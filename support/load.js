// Loads tsfw's own TypeScript as one script, whose text and bytecode are cached. Loading its hundreds of modules one
// by one takes longer than most commands do.

import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin, SourceMap } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { cachedDataVersionTag, deserialize, serialize } from 'node:v8';
import { Script } from 'node:vm';
import { Cache, stampOf } from './cache.js';

/**
 * @typedef {object} Bundle
 * @property {string} code An async function of `require`, which returns the modules.
 * @property {Uint8Array} sourceMap
 * @property {string[]} inputs The files and folders that it was made from.
 * @property {string} stamp
 */

const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
const require = createRequire(import.meta.url);
const bundles = new Cache('bundles', 32);
const bytecodes = new Cache('bytecode', 32);

/** These packages find files by their own path, or are too large to copy. */
const UNBUNDLED = /^(esbuild|playwright-core|tsx|typescript)(\/|$)/;
/** What stands for `import.meta` in each module that uses it. */
const META = '$importMeta';
/** It has no types, which the checker would want of a literal. */
const TSX = 'tsx';

/**
 * Runs a script with the bytecode that an earlier process compiled for it. `stamp` must change when the text does.
 * @type {(text: string, filename: string, stamp: string) => any}
 */
function runWithBytecode(text, filename, stamp) {
  const key = JSON.stringify([filename, process.version, process.arch, cachedDataVersionTag()]);
  const entry = bytecodes.read(key);
  const kept = entry && deserialize(entry);
  const { cachedData, workUs } = kept?.stamp === stamp ? kept : { cachedData: undefined, workUs: 0 };
  const script = new Script(text, { filename, cachedData });
  // Functions are compiled at their first call, so a process that has done much more work has more to keep.
  process.once('exit', () => {
    const { user } = process.cpuUsage();
    if (script.cachedDataRejected || user > 2 * workUs) {
      bytecodes.write(key, serialize({ stamp, cachedData: script.createCachedData(), workUs: user }));
    }
  });
  return script.runInThisContext();
}

/**
 * Like `require` of a one-file CommonJS package, but the bytecode that one process compiles serves the next.
 * @type {(name: string) => unknown}
 */
export function requireWithBytecode(name) {
  const path = require.resolve(name);
  const module = { exports: {} };
  const text = `(function (module, exports, require, __filename, __dirname) {${readFileSync(path)}\n})`;
  runWithBytecode(text, path, stampOf([path]))(module, module.exports, createRequire(path), path, dirname(path));
  return module.exports;
}

/** @type {import('esbuild').Plugin} */
const modules = {
  name: 'tsfw',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^./]/ }, ({ path, importer, namespace }) => {
      if (path === META) return { path: importer, namespace: 'meta' };
      if (!isBuiltin(path) && !UNBUNDLED.test(path)) return undefined;
      // A script cannot import, so a CommonJS module stands in between.
      return namespace === 'unbundled' ? { path, external: true } : { path, namespace: 'unbundled' };
    });
    onLoad({ filter: /./, namespace: 'unbundled' }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)})`,
    }));
    onLoad({ filter: /./, namespace: 'meta' }, ({ path }) => ({
      loader: 'json',
      contents: JSON.stringify({ url: pathToFileURL(path) }),
    }));
    onLoad({ filter: /\.(ts|m?js)$/ }, ({ path }) => {
      const text = readFileSync(path, 'utf8');
      if (!text.includes('import.meta')) return undefined;
      return { loader: 'default', contents: `${text}\n;import ${META} from '${META}';` };
    });
  },
};

/** @type {(paths: readonly string[]) => Promise<Bundle>} */
async function bundle(paths) {
  const startedMs = Date.now();
  const imports = paths.map((path, index) => `import * as m${index} from ${JSON.stringify(path)};`);
  /** @type {typeof import('esbuild')} */
  const { build } = require('esbuild');
  const { outputFiles, metafile } = await build({
    stdin: { contents: `${imports.join('')}$modules.push(${paths.map((_, index) => `m${index}`)})`, resolveDir: ROOT },
    absWorkingDir: ROOT,
    outfile: 'tsfw.js',
    tsconfig: 'tsconfig.json',
    // One character beyond ASCII in a comment would double the size of the text in memory.
    minifyWhitespace: true,
    legalComments: 'none',
    lineLimit: 500,
    write: false,
    bundle: true,
    metafile: true,
    format: 'esm',
    platform: 'node',
    supported: { 'dynamic-import': false },
    define: { 'import.meta': META },
    banner: { js: "(async (require) => { 'use strict'; const $modules = [];" },
    footer: { js: 'return $modules; })' },
    sourcemap: 'external',
    sourcesContent: false,
    logLevel: 'silent',
    plugins: [modules],
  });
  const files = Object.keys(metafile.inputs)
    .filter((name) => !/^(meta:|unbundled:|<)|\*/.test(name))
    .map((name) => resolve(ROOT, name));
  // Commands, models and CPUs are found by their names, so a new one shows only in its folder.
  const folders = files.flatMap((file) => [dirname(file), dirname(dirname(file))]);
  const ours = folders.filter((folder) => folder.startsWith(join(ROOT, '/')));
  const inputs = [...new Set([...files, ...ours, fileURLToPath(import.meta.url), join(ROOT, 'package.json')])];
  return { sourceMap: outputFiles[0].contents, code: outputFiles[1].text, inputs, stamp: stampOf(inputs, startedMs) };
}

/**
 * Makes stacks name the source's own lines.
 * @type {(filename: string, sourceMap: Uint8Array) => void}
 */
function mapStacks(filename, sourceMap) {
  /** @type {SourceMap | undefined} */
  let map;
  /** @type {(frame: NodeJS.CallSite) => string} */
  const show = (frame) => {
    if (frame.getFileName() !== filename) return `${frame}`;
    map ??= new SourceMap(JSON.parse(Buffer.from(sourceMap).toString()));
    const found = map.findEntry((frame.getLineNumber() ?? 1) - 1, (frame.getColumnNumber() ?? 1) - 1);
    if (!('originalSource' in found)) return `${frame}`;
    const place = `${resolve(ROOT, found.originalSource)}:${found.originalLine + 1}:${found.originalColumn + 1}`;
    return `${frame.getFunctionName() ?? '<anonymous>'} (${place})`;
  };
  Error.prepareStackTrace = (error, frames) => {
    // The map takes long to read. A stack through firmware or a model is wanted only for their lines.
    const isUsers = frames.some((frame) => /^tsfw-\w+\.js$/.test(frame.getFileName() ?? ''));
    return [Error.prototype.toString.call(error), ...frames.map(isUsers ? String : show)].join('\n    at ');
  };
}

/**
 * The bundler turns `import()` of a computed path into `require` inside a promise, which will await this result.
 * @type {(name: string) => unknown}
 */
function requireOrImport(name) {
  if (isBuiltin(name) || UNBUNDLED.test(name)) return require(name);
  const imported = import(TSX).then(() => import(name));
  // biome-ignore lint/suspicious/noThenProperty: The bundler's wrapper copies properties, which breaks a real promise.
  return { then: imported.then.bind(imported) };
}

/**
 * Imports modules. They share what they import with each other, and with nothing else in the process.
 * @type {(...urls: URL[]) => Promise<any[]>}
 */
export async function load(...urls) {
  const paths = urls.map((url) => fileURLToPath(url));
  const key = JSON.stringify([paths, process.version]);
  const entry = bundles.read(key);
  /** @type {Bundle | undefined} */
  let made = entry && deserialize(entry);
  if (!made || made.stamp !== stampOf(made.inputs)) {
    made = await bundle(paths);
    bundles.write(key, serialize(made));
  }
  const filename = `${paths[0]}.bundle`;
  mapStacks(filename, made.sourceMap);
  return runWithBytecode(made.code, filename, made.stamp)(requireOrImport);
}

/**
 * Like `load`, for a file that is seldom run twice unchanged, such as a test. It keeps nothing in the cache.
 * @type {(path: string) => Promise<void>}
 */
export async function runOnce(path) {
  const { code, sourceMap } = await bundle([path]);
  const filename = `${path}.bundle`;
  mapStacks(filename, sourceMap);
  await new Script(code, { filename }).runInThisContext()(requireOrImport);
}
