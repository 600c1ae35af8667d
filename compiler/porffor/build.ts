// `--engine porffor`: an app as a script, linked with the static modules that it uses.

import { type BuildFailure, build } from 'esbuild';
import { InputError } from '../../support/input-error.ts';
import type { BuildOptions } from '../build.ts';
import { Gcc } from '../image/gcc.ts';
import { withCache } from '../image/layout.ts';
import { type Image, linkC } from '../image/link.ts';
import { checkPackages, checkProgram } from '../program/check.ts';
import { loadBoard } from '../program/load.ts';
import { packagePath, realPaths } from '../program/paths.ts';
import type ts from '../program/typescript.js';
import { shownPath } from '../refusal.ts';
import { loadTarget } from '../targets/target.ts';
import { translate } from '../translate.ts';
import { Bindings } from './bindings.ts';
import { PRELUDE } from './built-ins.ts';
import { compileScript } from './compile.ts';
import { withGlue } from './glue.ts';
import { ScriptLinkage } from './linkage.ts';
import { planMemory, withScriptMemory } from './memory.ts';
import { splitModules } from './modules.ts';
import { packagesOf } from './packages.ts';
import { Rewriter } from './rewrite.ts';

export async function buildScript(given: BuildOptions): Promise<Image> {
  const options = realPaths(given);
  const { app } = options;
  const board = withCache(await loadBoard(options.board), options.cached);
  const cpu = options.cpu ?? board.cpu;
  const memory = planMemory(board, cpu);

  const program = checkProgram(options, []);
  const checker = program.getTypeChecker();
  const modules = splitModules(program, options);
  requireMain(modules.scripts[0], checker);
  const bindings = new Bindings(checker, modules);
  const texts = new Map(
    modules.scripts.map((file) => [file.fileName, new Rewriter(file, checker, modules, bindings).module()]),
  );
  const packages = checkPackages(await packagesOf(modules, texts));
  const all = { ...modules, scripts: [...modules.scripts, ...packages.files] };
  for (const file of packages.files)
    texts.set(file.fileName, new Rewriter(file, packages.checker(), all, bindings).module());
  const javaScript = await bundleScript(app, texts);

  const scripts = [...texts.keys()];
  const { c } = await withGlue(scripts, bindings, (glue) =>
    translate({ ...options, app: glue.app }, new ScriptLinkage(scripts, bindings.all, glue)),
  );
  const { heapBase, heapBytes, stackBytes } = memory;
  const text = `${c}const unsigned tsfw_heap_base = ${heapBase}u, tsfw_heap_bytes = ${heapBytes}, tsfw_script_stack_bytes = ${stackBytes};\n`;
  const prebuilt = await compileScript(javaScript, new Gcc(await loadTarget(cpu), board), options);
  const image = await linkC({ text, board: memory.board, cpu, prebuilt, extraFlags: options.debug ? ['-O0'] : [] });
  return { ...image, board, usage: withScriptMemory(image.usage, memory) };
}

function requireMain(app: ts.SourceFile, checker: ts.TypeChecker): void {
  const module = checker.getSymbolAtLocation(app);
  const main = module && checker.tryGetMemberInModuleExports('main', module);
  if (main && checker.getTypeOfSymbol(main).getCallSignatures().length > 0) return;
  throw new InputError('This app exports no `main` function.', {
    place: `${shownPath(app.fileName)}:1:1`,
    hint: 'Add `export function main(): i32 { … }`.',
  });
}

/** `texts` are the rewritten modules. Porffor's own parser fails on much TypeScript, so it gets esbuild's JavaScript. */
async function bundleScript(app: string, texts: ReadonlyMap<string, string>): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents: `import { main } from ${JSON.stringify(app)}; native_exit(main());`, resolveDir: PRELUDE },
    absWorkingDir: packagePath('.'),
    write: false,
    bundle: true,
    format: 'esm',
    target: 'es2022',
    logLevel: 'silent',
    tsconfigRaw: {},
    plugins: [
      {
        name: 'tsfw',
        setup({ onResolve, onLoad }): void {
          // The bundler would take a star in a folder's name for a wildcard.
          onResolve({ filter: /^\/.*\*/ }, ({ path }) => ({ path }));
          onLoad({ filter: /\.[mc]?[jt]s$/i }, ({ path }) =>
            texts.has(path) ? { loader: /ts$/i.test(path) ? 'ts' : 'js', contents: texts.get(path) } : undefined,
          );
        },
      },
    ],
  }).catch(({ errors, message }: BuildFailure): never => {
    throw new InputError(`This script cannot be bundled: ${errors?.[0]?.text ?? message}.`, {
      place: shownPath(app),
      hint: "A script can import TypeScript, JavaScript and JSON, but none of Node's modules.",
    });
  });
  // Without the comments that name each module, the result is the same from any folder.
  return outputFiles[0].text.replace(/^\/\/ .*\n/gm, '');
}
