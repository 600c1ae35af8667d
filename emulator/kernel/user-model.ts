// Models in users' own files, written on `tsfw/model`.

import { Console } from 'node:console';
import { createRequire, SourceMap, type SourceMapping } from 'node:module';
import { relative } from 'node:path';
import { runInThisContext } from 'node:vm';
import { type BuildFailure, build, type Plugin } from 'esbuild';
import type { PartDescription } from '../../hal/board.ts';
import * as hal from '../../hal/index.ts';
import { InputError } from '../../support/input-error.ts';
import { readTextFile } from '../../support/text-file.ts';
import * as modelInterface from '../model.ts';
import type { Guard } from './core.ts';

type Model = modelInterface.Model<PartDescription>;

const SCRIPT_NAME = 'tsfw-model.js';
/** The model's registers must be of the emulator's own `Register` class, so the HAL is not bundled again. */
const PROVIDED: Readonly<Record<string, object>> = { 'tsfw/hal': hal, 'tsfw/model': modelInterface };

/** The guard makes what the user's code throws into an `InputError` at its line. */
export async function loadUserModel(path: string): Promise<[Model, Guard]> {
  const place = relative('.', path);
  const [sourceMap, code] = await bundle(path, place);
  const guard = guardFor(sourceMap, place);
  const module = { exports: {} as { default?: Model } };
  const script = `(console => (module, require) => {\n${code}\n})`;
  // Standard output is the board's console and nothing else.
  const run = runInThisContext(script, { filename: SCRIPT_NAME, lineOffset: -1 })(new Console(process.stderr));
  guard(run)(module, (name: string) => PROVIDED[name] ?? createRequire(path)(name));
  const model = module.exports.default;
  if (typeof model !== 'function') {
    const hint = 'Add `export default function (core: Core, description) { … }`.';
    throw new InputError('This file exports no model.', { place, hint });
  }
  return [model, guard];
}

async function bundle(path: string, place: string): Promise<string[]> {
  const anyEncoding: Plugin = {
    name: 'tsfw',
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.m?ts$/i }, (file) => ({ loader: 'ts', contents: readTextFile(file.path) })),
  };
  readTextFile(place);
  try {
    const { outputFiles } = await build({
      entryPoints: [path],
      absWorkingDir: process.cwd(),
      outfile: SCRIPT_NAME,
      write: false,
      bundle: true,
      format: 'cjs',
      platform: 'node',
      external: Object.keys(PROVIDED),
      sourcemap: 'external',
      logLevel: 'silent',
      tsconfigRaw: {},
      plugins: [anyEncoding],
    });
    return outputFiles.map(({ text }) => text);
  } catch (error) {
    const [{ text, location, detail }] = (error as BuildFailure).errors;
    if (detail instanceof InputError) throw detail;
    throw new InputError(`${text}.`, { place: location ? `${location.file}:${location.line}` : place });
  }
}

function guardFor(sourceMap: string, file: string): Guard {
  const explain = (error: unknown): InputError => {
    if (error instanceof InputError) return error;
    const [, line, column] = new RegExp(`${SCRIPT_NAME}:(\\d+):(\\d+)`).exec((error as Error)?.stack ?? '') ?? [];
    const map = new SourceMap(JSON.parse(sourceMap));
    const found = (line ? map.findEntry(Number(line) - 1, Number(column) - 1) : {}) as Partial<SourceMapping>;
    const place = found.originalSource ? `${decodeURI(found.originalSource)}:${(found.originalLine ?? 0) + 1}` : file;
    return new InputError(`In the model: ${error instanceof Error ? error.message : String(error)}`, { place });
  };
  return (action) =>
    (...parameters) => {
      try {
        return action(...parameters);
      } catch (error) {
        throw explain(error);
      }
    };
}
