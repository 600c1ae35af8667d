// Models in users' own files, written on `tsfw/model`.

import { createRequire, SourceMap, type SourceMapping } from 'node:module';
import { relative } from 'node:path';
import { runInThisContext } from 'node:vm';
import { type BuildFailure, build, type Plugin } from 'esbuild';
import type { PartDescription } from '../../hal/board.ts';
import * as hal from '../../hal/index.ts';
import { Register } from '../../hal/registers.ts';
import { InputError } from '../../support/input-error.ts';
import { readTextFile } from '../../support/text-file.ts';
import type { Core, Registers, Model as UserModel } from '../model.ts';
import type { Machine, Model } from './machine.ts';
import { RegisterFile } from './register-file.ts';

/** Makes what a function of the user's throws into an `InputError` at its line. */
type Guard = <Parameters extends unknown[], Result>(
  action: (...parameters: Parameters) => Result,
) => (...parameters: Parameters) => Result;

const SCRIPT_NAME = 'tsfw-model.js';
/** The model's registers must be of the emulator's own `Register` class, so the HAL is not bundled again. */
const PROVIDED: Readonly<Record<string, object>> = { 'tsfw/hal': hal, 'tsfw/model': {} };

export async function loadUserModel(path: string): Promise<Model<PartDescription>> {
  const place = relative('.', path);
  const [sourceMap, code] = await bundle(path, place);
  const guard = guardFor(sourceMap, place);
  const module = { exports: {} as { default?: UserModel<PartDescription> } };
  const script = runInThisContext(`(module, require) => {\n${code}\n}`, { filename: SCRIPT_NAME, lineOffset: -1 });
  guard(script)(module, (name: string) => PROVIDED[name] ?? createRequire(path)(name));
  const model = module.exports.default;
  if (typeof model !== 'function') {
    const hint = 'Add `export default function (core: Core, description) { … }`.';
    throw new InputError('This file exports no model.', { place, hint });
  }
  const construct = guard(model);
  return class {
    constructor(machine: Machine, name: string, description: PartDescription) {
      construct(coreOf(machine, name, description, guard), description);
    }
  };
}

function coreOf(machine: Machine, name: string, { base, irq }: PartDescription, guard: Guard): Core {
  const { bus, clock, diagnostics } = machine;
  const line = machine.irq(irq);
  return {
    get nowNs(): number {
      return clock.now;
    },
    mapRegisters(description: Readonly<Record<string, unknown>>): Registers {
      const registers = Object.values(description).filter((value) => value instanceof Register);
      if (base === undefined) throw new Error(`part "${name}" has no \`base\` for its registers`);
      if (registers.length === 0) throw new Error('`mapRegisters` was given no registers');
      const file = new RegisterFile(name, description, diagnostics);
      const size = Math.max(...registers.map(({ offset, count, stride }) => offset + (count - 1) * stride + 4));
      bus.map(name, base, size, file);
      return {
        get: (field, index) => file.get(field, index),
        isSet: (field, index) => file.isSet(field, index),
        put: (field, value, index) => file.put(field, value, index),
        onRead: (register, read) => file.onRead(register, guard(read)),
        onWrite: (register, wrote) => file.onWrite(register, guard(wrote)),
        reset: () => file.reset(),
      };
    },
    setInterrupt: (level) => line.set(level),
    alarm: (fire) => clock.alarm(guard(fire)),
    readMemory: (address, into) => bus.dmaRead(address, into),
    writeMemory: (address, bytes) => bus.dmaWrite(address, bytes),
    violation: (rule, message) => diagnostics.violation(name, rule, message),
  };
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
