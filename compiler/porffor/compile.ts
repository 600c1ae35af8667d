// A script's JavaScript to an object file, through Porffor and GCC.

import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { promisify, stripVTControlCharacters } from 'node:util';
import { InputError } from '../../support/input-error.ts';
import type { BuildOptions } from '../build.ts';
import type { Gcc } from '../image/gcc.ts';
import { packagePath } from '../program/paths.ts';
import { shownPath } from '../refusal.ts';
import { adapt, PORFFOR_VERSION } from './adapt.ts';
import { cLibrary } from './c-library.ts';
import { cached } from './cache.ts';

export const RUNTIME = packagePath('compiler/porffor/runtime');

const FLAGS = [
  ...['-std=gnu11', '-fwrapv', '-fno-strict-aliasing', '-fno-math-errno', '-ffunction-sections'],
  ...['-fno-pie', '-fno-stack-protector', '-fno-asynchronous-unwind-tables', '-fno-delete-null-pointer-checks'],
  '-Werror=implicit-function-declaration',
];

/** The paths of the script's object file and of those that it needs. */
export async function compileScript(javaScript: string, gcc: Gcc, { app, debug }: BuildOptions): Promise<string[]> {
  const runtime = readdirSync(RUNTIME).map((name) => readFileSync(join(RUNTIME, name), 'utf8'));
  const library = await cLibrary(gcc);
  const whole = nativeStubs(javaScript, runtime) + javaScript;
  const generated = await cached('porffor-c', [PORFFOR_VERSION, whole], (folder) => runPorffor(whole, folder, app));
  const c = adapt(await readFile(join(generated, 'script.c'), 'utf8'));
  // At -O2 the same C takes GCC several times as long.
  const flags = [debug ? '-O0' : '-O1', ...FLAGS, ...library.flags];
  const compiled = await cached('porffor-objects', [gcc.path, flags, runtime, c], async (folder) => {
    await writeFile(join(folder, 'script.c'), c);
    const { ok, messages } = await gcc.run(folder, [...flags, '-I', RUNTIME, '-c', 'script.c']);
    if (!ok) throw failure("Porffor's C for this script does not compile", messages, app);
    await rm(join(folder, 'script.c'));
  });
  return [join(compiled, 'script.o'), ...library.objects];
}

/** A JavaScript function for each of the run-time's that the script calls. Porffor assumes nothing of a global's type. */
function nativeStubs(javaScript: string, runtime: readonly string[]): string {
  const natives = [...runtime.join('\n').matchAll(/^static jsval (native_\w+)\((.*?)\)/gm)];
  const stubs = natives
    .filter(([, name]) => javaScript.includes(`${name}(`))
    .map(([, name, declared]) => {
      const parameters = [...declared.matchAll(/jsval/g)].map((_, index) => `a${index}`);
      const call = `${name}(${parameters.map((parameter) => `TSFW_BOX(${parameter})`).join(', ')})`;
      return `function ${name}(${parameters}) { Porffor.c\`tsfw_result = ${call};\`; return tsfw_result; }\n`;
    });
  // Porffor leaves out the cases for types that it does not see made, and these are made in C.
  return `"use strict";\nvar tsfw_result, tsfw_types = [1n, "\\u20ac"];\n${stubs.join('')}`;
}

async function runPorffor(javaScript: string, folder: string, app: string): Promise<void> {
  const porffor = join(dirname(createRequire(import.meta.url).resolve('porffor/package.json')), 'porf');
  await writeFile(join(folder, 'script.js'), javaScript);
  await promisify(execFile)(porffor, ['c', '--module', 'script.js', '-o', 'script.c'], { cwd: folder }).catch(
    ({ stderr, message }: Error & { stderr?: string }): never => {
      throw failure('Porffor cannot compile this script', stderr || message, app);
    },
  );
}

function failure(cause: string, messages: string, app: string): InputError {
  const lines = stripVTControlCharacters(messages).trim().split('\n');
  return new InputError(`${cause}: ${lines.find((line) => /error/i.test(line)) ?? lines[0]}`, {
    place: shownPath(app),
    hint: 'Write that part in another way, or move it to a static module.',
  });
}
