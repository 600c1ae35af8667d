import { existsSync, lstatSync, mkdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { resolveCpu } from '../compiler/targets/target.ts';
import { builtInNames, ROOT, resolveBoard } from '../design/built-ins.ts';
import { isDesign } from '../design/import.ts';
import { withFileErrors } from '../support/files.ts';
import { InputError } from '../support/input-error.ts';
import { checkWritable, writeFileAtomically } from '../support/output-file.ts';
import { readTextFile } from '../support/text-file.ts';
import { note } from './terminal.ts';

export interface InitChoices {
  readonly board?: string;
  readonly cpu?: string;
}

type Manifest = Record<string, Record<string, string> | undefined>;

const SCRIPTS = {
  start: 'tsfw run app.ts --board board.ts',
  build: 'tsfw build app.ts --board board.ts --release -o app.elf',
  test: 'tsfw sim test.yaml',
};

const TSCONFIG = {
  compilerOptions: {
    target: 'es2022',
    lib: ['es2023'],
    module: 'preserve',
    types: ['tsfw/globals'],
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    allowImportingTsExtensions: true,
    paths: { 'tsfw/board': ['./board.ts'] },
  },
};

export function init(folder: string, choices: InitChoices): void {
  const within = (name: string): string => join(folder, name);
  const files: Record<string, string> = {
    'app.ts': template('app.ts'),
    'board.ts': boardFile(choices),
    'test.yaml': template('test.yaml'),
    'tsconfig.json': json(TSCONFIG),
  };
  withFileErrors(folder, 'written', () => mkdirSync(folder, { recursive: true }));
  const taken = Object.keys(files).map(within).find(isTaken);
  if (taken) {
    throw new InputError('This file exists, and `init` replaces none.', { place: taken, hint: 'Name a new folder.' });
  }
  const mustLink = !canImportTsfw(resolve(folder));
  const merged = manifest(within('package.json'), mustLink);
  files['package.json'] = json(merged);
  if (!isTaken(within('.gitignore'))) files['.gitignore'] = 'node_modules/\n*.elf\n';

  for (const name of Object.keys(files)) checkWritable(within(name));
  for (const [name, text] of Object.entries(files)) writeFileAtomically(within(name), text);
  if (mustLink) link(within('node_modules'));
  note(`Wrote ${Object.keys(files).join(', ')}${folder === '.' ? '' : ` in ${folder}`}.`);
  note('`npm start` runs the app, `npm test` tests it, and `npm run build` makes its image.');
  if (merged.type !== 'module') {
    note('Tests that import tsfw/sim or tsfw/bench need a package of ES modules: run `npm pkg set type=module`.');
  }
}

function template(name: string): string {
  return readTextFile(join(ROOT, 'cli/template', name));
}

function boardFile(choices: InitChoices): string {
  const cpu = resolveCpu(choices.cpu);
  const text = choices.board === undefined ? template('board.ts') : copyOfBoard(choices.board);
  if (!cpu) return text;
  // The template's block RAM holds a PowerPC's reset address. The others start at 0.
  const moved = choices.board === undefined && cpu !== 'ppc405' ? text.replace('0xffff0000', '0x0') : text;
  return moved.replace(/^ {2}cpu: '\w+'/m, `  cpu: '${cpu}'`);
}

function copyOfBoard(given: string): string {
  const path = resolveBoard(given, { note });
  if (!isDesign(given) && dirname(path) !== join(ROOT, 'boards')) {
    throw new InputError('This is a board file already.', {
      place: given,
      hint: `Name a design's .xsa, .hwh, .dts, .dtb or csr.json, or one of ${builtInNames('board').join(', ')}.`,
    });
  }
  return readTextFile(path).replace(/'\.\.\/firmware\/drivers\/([\w-]+)\/[\w-]+\.ts'/g, "'tsfw/drivers/$1'");
}

/** Keeps everything in an existing package.json, except the placeholder test script from `npm init`. */
function manifest(path: string, mustLink: boolean): Record<string, unknown> {
  const name = basename(dirname(resolve(path))).replace(/[^\w.-]+/g, '-');
  const old = existsSync(path) ? readManifest(path) : {};
  const scripts = Object.entries(old.scripts ?? {}).filter(([, script]) => !/no test specified/.test(script));
  return {
    name: name.toLowerCase(),
    private: true,
    type: 'module',
    ...old,
    scripts: { ...SCRIPTS, ...Object.fromEntries(scripts) },
    ...(mustLink && !old.dependencies?.tsfw && { devDependencies: { tsfw: `file:${ROOT}`, ...old.devDependencies } }),
  };
}

function readManifest(path: string): Manifest {
  const text = readTextFile(path);
  try {
    const parsed = JSON.parse(text);
    if (parsed?.constructor === Object) return parsed;
  } catch {
    // Refused below.
  }
  throw new InputError('This is not a JSON object.', { place: path, hint: 'Fix it, or name a new folder.' });
}

function canImportTsfw(folder: string): boolean {
  if (existsSync(join(folder, 'node_modules/tsfw'))) return true;
  return dirname(folder) !== folder && canImportTsfw(dirname(folder));
}

/** Makes the links that `npm install` would for a `file:` dependency, so that the project works at once. */
function link(modules: string): void {
  withFileErrors(modules, 'written', () => {
    mkdirSync(join(modules, '.bin'), { recursive: true });
    symlinkSync(ROOT, join(modules, 'tsfw'), 'junction');
    if (!isTaken(join(modules, '.bin/tsfw'))) symlinkSync('../tsfw/bin/tsfw.js', join(modules, '.bin/tsfw'));
  });
}

function isTaken(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function json(value: object): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
