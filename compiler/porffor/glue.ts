// The static program under a script: generated modules with a function for each binding.

import { realpath, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../support/input-error.ts';
import { withTemporaryFolder } from '../../support/output-file.ts';
import { packagePath } from '../program/paths.ts';
import { shownPath } from '../refusal.ts';
import type { Bindings } from './bindings.ts';

export interface Glue {
  /** The static program's app. It exports `start`, `stop`, `write` and `scribble`. */
  readonly app: string;
  /** For each script, the module with its bindings: `binding0` and so on, each on the line of its use. */
  readonly modules: ReadonlyMap<string, string>;
}

const importOf = (what: string, path: string): string => `import ${what}${JSON.stringify(path)};`;

function moduleText(script: string, bindings: Bindings): string {
  const lines: string[] = [];
  for (const [index, { at, chain, operands }] of bindings.all.entries()) {
    if (at.path !== script) continue;
    const parameters = operands.map((_, n) => `p${n}: any`).join(', ');
    lines[at.line - 1] =
      `${lines[at.line - 1] ?? ''}export function binding${index}(${parameters}) { return ${chain}; }`;
  }
  const imports = bindings.modules.map(({ fileName }, index) => importOf(`* as m${index} from `, fileName));
  return [...lines, ...imports].join('\n');
}

/** The files exist while `use` runs. Its refusals name the scripts in their place. */
export function withGlue<T>(
  scripts: readonly string[],
  bindings: Bindings,
  use: (glue: Glue) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder(async (folder) => glueIn(await realpath(folder), scripts, bindings, use));
}

async function glueIn<T>(
  folder: string,
  scripts: readonly string[],
  bindings: Bindings,
  use: (glue: Glue) => Promise<T>,
): Promise<T> {
  const app = join(folder, 'static.ts');
  const modules = new Map(scripts.map((script, index) => [script, join(folder, `bindings${index}.ts`)]));
  const appText = [
    ...[...bindings.modules.map(({ fileName }) => fileName), ...modules.values()].map((path) => importOf('', path)),
    importOf('{ startPlatform, stopPlatform } from ', packagePath('hal/boot.ts')),
    importOf('{ writeConsole } from ', 'tsfw/hal'),
    'export function main() {}',
    'export function start() { startPlatform(); }',
    'export function stop() { stopPlatform(); }',
    'export function write(byte: number) { writeConsole(byte); }',
    'export function scribble(bytes: Uint8Array, byte: number) { bytes[0] = byte; }',
  ];
  try {
    await writeFile(app, appText.join('\n'));
    for (const [script, path] of modules) await writeFile(path, moduleText(script, bindings));
    return await use({ app, modules });
  } catch (error) {
    if (!(error instanceof InputError) || error.place === undefined) throw error;
    const scriptsByPath = new Map([...modules, [scripts[0], app]].map(([script, path]) => [shownPath(path), script]));
    // A binding stands on the line of its use, but not in its column.
    const inScript = (text: string): string =>
      text.replace(/^(.*?)(:\d+)?(?::\d+)?(?= {2}|$)/gm, (place, path, line = '') => {
        const script = scriptsByPath.get(path);
        return script === undefined ? place : shownPath(script) + line;
      });
    throw Object.assign(new InputError(inScript(error.message)), { place: inScript(error.place) });
  }
}
