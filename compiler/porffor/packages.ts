// JavaScript modules in a script. No type of theirs is believed, so each built-in method is chosen at run time.

import { dirname } from 'node:path';
import { build } from 'esbuild';
import { pathOfSource } from '../program/bundle.ts';
import { isJavaScript } from '../program/paths.ts';
import { REPLACED, TRUSTED } from './built-ins.ts';
import type { Modules } from './modules.ts';

/** The paths of the JavaScript modules that a program's scripts import, at any depth. */
export async function packagesOf({ scripts }: Modules, texts: ReadonlyMap<string, string>): Promise<string[]> {
  const result = await build({
    stdin: { contents: texts.get(scripts[0].fileName) ?? '', loader: 'ts', resolveDir: dirname(scripts[0].fileName) },
    absWorkingDir: pathOfSource('.'),
    write: false,
    bundle: true,
    metafile: true,
    format: 'esm',
    logLevel: 'silent',
    tsconfigRaw: {},
    plugins: [
      {
        name: 'tsfw',
        setup: ({ onLoad }) =>
          onLoad({ filter: /\.m?ts$/i }, ({ path }) => ({ loader: 'ts', contents: texts.get(path) ?? '' })),
      },
    ],
    // The real bundling reports what is wrong.
  }).catch(() => null);
  return Object.keys(result?.metafile.inputs ?? {})
    .filter(isJavaScript)
    .map(pathOfSource);
}

/** Each kind of built-in receiver: its name in built-ins.ts, its members under Node, and a test of `it`. */
const RECEIVERS: readonly (readonly [string, object, string])[] = [
  ['TypedArray', Uint8Array.prototype, 'native_kind(it) >= 0'],
  ['Array', Array.prototype, 'Array.isArray(it)'],
  ['String', String.prototype, "typeof it === 'string'"],
  ['Number', Number.prototype, "typeof it === 'number'"],
  ['BigInt', BigInt.prototype, "typeof it === 'bigint'"],
  ['Map', Map.prototype, 'it instanceof Map'],
  ['Set', Set.prototype, 'it instanceof Set'],
];

export function mayBeBuiltIn(method: string): boolean {
  return RECEIVERS.some(([, members]) => method in members);
}

/** A function that calls a method with `count` arguments, on any receiver. It throws for a built-in that is missing. */
export function dispatcher(name: string, method: string, count: number): string {
  const given = Array.from({ length: count }, (_, index) => `a${index}`);
  const cases = RECEIVERS.flatMap(([owner, members, test]) => {
    const key = [`${owner}_${method}`, `Object_${method}`].find(
      (it) => REPLACED.has(it) && (it[0] !== 'O' || method === 'toString'),
    );
    if (!(method in members) || TRUSTED.has(`${owner}_${method}`)) return [];
    const missing = `throw new $.global_TypeError('A script cannot use ${owner}.${method}')`;
    return [`if (${test}) ${key ? `return $.${key}(${['it', ...given]})` : missing};`];
  });
  return `function ${name}(${['it', ...given]}) { ${cases.join(' ')} return it.${method}(${given}); }`;
}
