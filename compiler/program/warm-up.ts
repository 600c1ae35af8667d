// A build runs megabytes of JavaScript about once, which is not what V8's defaults are for.

import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { Cache } from '../../support/cache.ts';

const bytecode = new Cache('bytecode', 8);

/** Like `require` of a one-file CommonJS package, but the bytecode that one process compiles serves the next. */
export function requireWithBytecode(name: string): unknown {
  const path = createRequire(import.meta.url).resolve(name);
  const { size, mtimeMs } = statSync(path);
  const key = JSON.stringify([path, size, mtimeMs, process.version, process.arch, cachedDataVersionTag()]);
  const cachedData = bytecode.read(key);
  const text = `(function (module, exports, require, __filename, __dirname) {${readFileSync(path)}\n})`;
  const script = new Script(text, { filename: path, cachedData });
  // Functions are compiled at their first call, so the end is when there is most to keep.
  if (!cachedData || script.cachedDataRejected) {
    process.once('exit', (status) => status === 0 && bytecode.write(key, script.createCachedData()));
  }
  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, createRequire(path), path, dirname(path));
  return module.exports;
}

/** V8's flags in a build, and its defaults. Other versions may not have them, and would complain. */
const FLAGS: Readonly<Record<string, readonly [number, number]>> = process.versions.v8.startsWith('11.3.')
  ? { 'interrupt-budget': [2_000_000, 67_584], 'semi-space-growth-factor': [16, 2] }
  : {};

let builds = 0;

/** Meanwhile V8 optimises only what is very hot, and collects garbage less often. Both cost more than a build gains. */
export async function asColdCode<T>(build: () => Promise<T>): Promise<T> {
  if (builds++ === 0) for (const [name, [cold]] of Object.entries(FLAGS)) setFlagsFromString(`--${name}=${cold}`);
  try {
    return await build();
  } finally {
    if (--builds === 0) for (const [name, [, usual]] of Object.entries(FLAGS)) setFlagsFromString(`--${name}=${usual}`);
  }
}
