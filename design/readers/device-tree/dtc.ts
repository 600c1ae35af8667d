// Runs `dtc`, and before it the C preprocessor for a source that needs one.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { errorCode, findProgram } from '../../../support/files.ts';
import { InputError } from '../../../support/input-error.ts';
import { readTextFile } from '../../../support/text-file.ts';
import { checkSize } from './tree.ts';

const MAX_BYTES = 16 * 2 ** 20;
const MAX_INCLUDES = 256;
const LIMIT_MS = 60_000;

/** A string need not end, and its escapes are counted, so that no line takes more than linear time or a deep stack. */
const STRING_OR_COMMENT = /"[^"\\\n]*(?:\\.[^"\\\n]*){0,4096}"?|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)/g;
const INCLUDE = /(?:^[ \t]*#[ \t]*include|\/include\/)[ \t]*["<]([^"<>\n]+)[">]/gm;
const DIRECTIVE = /^[ \t]*#[ \t]*(?:define|if|ifdef|ifndef)\s/m;
const CPP_FLAGS = ['-nostdinc', '-undef', '-w', '-D__DTS__', '-x', 'assembler-with-cpp', '-'];

/** The flattened tree of a `.dts` file, with its labels. */
export function compileTree(path: string, place: string): Buffer {
  const text = withIncludes(path);
  const source = DIRECTIVE.test(text) ? run('cpp', CPP_FLAGS, text, place).toString() : text;
  checkSource(source, place);
  return run('dtc', ['-q', '-@', '-I', 'dts', '-O', 'dtb'], source, place);
}

/** The time that `dtc` takes grows with the square of a tree's size, so the limits are checked before it runs. */
function checkSource(source: string, place: string): void {
  let nodes = 0;
  const statements = [0];
  for (const [mark] of source.replace(STRING_OR_COMMENT, '').matchAll(/[{};]/g)) {
    if (mark === '{') checkSize(++nodes, statements.push(0) - 1, 0, place);
    else if (mark === ';') checkSize(0, 0, ++statements[statements.length - 1], place);
    else if (statements.length > 1) statements.pop();
  }
}

/** Includes are read here, so that any encoding will do. Line marks keep the places in messages right. */
function withIncludes(top: string): string {
  let count = 0;
  let bytes = 0;
  const expand = (path: string): string => {
    const name = relative('.', path);
    const mark = (line: number): string => `# ${line} ${JSON.stringify(name)}\n`;
    const text = readTextFile(name).replace(STRING_OR_COMMENT, (found) =>
      found.startsWith('"') ? found : found.replace(/.+/g, ' '),
    );
    bytes += text.length;
    const include = (_: string, included: string, offset: number): string => {
      const line = text.slice(0, offset).split('\n').length;
      const place = `${name}:${line}`;
      if (++count > MAX_INCLUDES || bytes > MAX_BYTES) {
        const limit = `${MAX_INCLUDES} includes or ${MAX_BYTES / 2 ** 20} MiB`;
        throw new InputError(`This tree is past the limit of ${limit}.`, { place, hint: 'Look for a loop.' });
      }
      const folders = [dirname(path), dirname(top), join(dirname(top), 'include')];
      const found = folders.map((folder) => resolve(folder, included)).find(existsSync);
      if (found) return `\n${expand(found)}\n${mark(line)}`;
      const hint = 'Put it beside the tree, or in an `include` folder there.';
      throw new InputError(`There is no file "${included}" to include.`, { place, hint });
    };
    return mark(1) + text.replace(INCLUDE, include);
  };
  return expand(top);
}

function run(name: string, args: readonly string[], input: string, place: string): Buffer {
  const program = findProgram(name);
  if (!program) {
    throw new InputError(`Reading this tree needs \`${name}\`.`, { place, hint: 'Run `tsfw setup dtc`.' });
  }
  const options = { input, maxBuffer: MAX_BYTES, timeout: LIMIT_MS };
  const { status, stdout, stderr, error } = spawnSync(program, args, options);
  if (status === 0) return stdout;
  const said = stderr?.toString().trim().split('\n').slice(0, 5).join('\n');
  const isStopped = ['ENOBUFS', 'ETIMEDOUT'].includes(errorCode(error) ?? '');
  const cause = isStopped
    ? ` It takes more than ${MAX_BYTES / 2 ** 20} MiB or ${LIMIT_MS / 1000} s.`
    : said && `\n${said}`;
  throw new InputError(`This is not a valid device tree.${cause ?? ''}`, { place });
}
