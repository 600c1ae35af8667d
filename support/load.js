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

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
const require = createRequire(import.meta.url);
const bundles = new Cache('bundles', 32);
const bytecodes = new Cache('bytecode', 32);

/** These packages find files by their own path, or are too large to copy. */
const UNBUNDLED = /^(esbuild|playwright-core|tsx|typescript)(\/|$)/;
/** What stands for `import.meta` in each module that uses it. */
const META = '$importMeta';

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

/**
 * `entry` is the text of a module. What it pushes onto `$modules` is the result of running the bundle.
 * @type {(entry: string, ...plugins: import('esbuild').Plugin[]) => Promise<Bundle>}
 */
export async function bundle(entry, ...plugins) {
  const startedMs = Date.now();
  /** @type {typeof import('esbuild')} */
  const { build } = require('esbuild');
  const { outputFiles, metafile } = await build({
    stdin: { contents: entry, resolveDir: ROOT },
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
    plugins: [...plugins, modules],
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

/** @type {Map<string | null, Uint8Array | SourceMap>} */
const sourceMaps = new Map();

/** @type {(frame: NodeJS.CallSite) => string} */
function showFrame(frame) {
  let map = sourceMaps.get(frame.getFileName());
  if (map instanceof Uint8Array) map = new SourceMap(JSON.parse(Buffer.from(map).toString()));
  if (!map) return `${frame}`;
  sourceMaps.set(frame.getFileName(), map);
  const found = map.findEntry((frame.getLineNumber() ?? 1) - 1, (frame.getColumnNumber() ?? 1) - 1);
  if (!('originalSource' in found)) return `${frame}`;
  const place = `${resolve(ROOT, found.originalSource)}:${found.originalLine + 1}:${found.originalColumn + 1}`;
  return `${frame.getFunctionName() ?? '<anonymous>'} (${place})`;
}

/**
 * Makes stacks through the script of this name show the source's own lines.
 * @type {(filename: string, sourceMap: Uint8Array) => void}
 */
export function mapStacks(filename, sourceMap) {
  sourceMaps.set(filename, sourceMap);
  Error.prepareStackTrace = (error, frames) => {
    // A map takes long to read. A stack through firmware or a model is wanted only for their lines.
    const isUsers = frames.some((frame) => /^tsfw-\w+\.js$/.test(frame.getFileName() ?? ''));
    return [Error.prototype.toString.call(error), ...frames.map(isUsers ? String : showFrame)].join('\n    at ');
  };
}

/**
 * Runs the bundle of `entry`, which is made only if the cache has none that is up to date. `path` names it in stacks.
 * @type {(path: string, entry: string) => Promise<any[]>}
 */
export async function runCached(path, entry) {
  const key = JSON.stringify([path, entry, process.version]);
  const kept = bundles.read(key);
  /** @type {Bundle | undefined} */
  let made = kept && deserialize(kept);
  if (!made || made.stamp !== stampOf(made.inputs)) {
    made = await bundle(entry);
    bundles.write(key, serialize(made));
  }
  const filename = `${path}.bundle`;
  mapStacks(filename, made.sourceMap);
  return runWithBytecode(made.code, filename, made.stamp)(require);
}

/**
 * Imports modules. They share what they import with each other, and with nothing else in the process.
 * @type {(...urls: URL[]) => Promise<any[]>}
 */
export function load(...urls) {
  const paths = urls.map((url) => fileURLToPath(url));
  const lines = paths.map((path, n) => `import * as m${n} from ${JSON.stringify(path)}; $modules.push(m${n});`);
  return runCached(paths[0], lines.join('\n'));
}
