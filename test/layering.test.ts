import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findFiles } from '../scripts/find-files.ts';

const FOLDERS = [
  'hal',
  'firmware',
  'boards',
  'support',
  'config',
  'compiler',
  'emulator',
  'scenario',
  'rtl',
  'design',
  'cli',
  'scripts',
  'bench',
];
const { exports } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'));
const LIBRARIES = ['as6802', 'bridge', 'gptp', 'net', 'shell', 'storage'];
const LIBRARY = `firmware/(${LIBRARIES.join('|')})/`;

/** The file that a package's name stands for, if it is one of ours. */
function fileOf(name) {
  const file = exports[name.replace(/^tsfw/, '.')];
  return typeof file === 'string' ? posix.normalize(file) : `package:${name}`;
}

/** The files of a driver that only describe the hardware. */
const DESCRIPTION = 'firmware/drivers/.*[/-](registers|descriptors)\\.ts$';

/** An import of a `target` by a file that matches `from` must match `only`, and must not match `never`. */
const RULES = [
  { says: 'hal imports nothing', from: /^hal\//, only: /^hal\// },
  { says: 'drivers import only hal and drivers', from: /^firmware\/drivers\//, only: /^(hal|firmware\/drivers)\// },
  {
    says: 'libraries import only hal and libraries',
    from: new RegExp(`^${LIBRARY}`),
    only: new RegExp(`^(hal/|${LIBRARY})`),
  },
  {
    says: 'apps import only hal, libraries and tsfw/board',
    from: /^firmware\/apps\//,
    only: new RegExp(`^(hal/|${LIBRARY}|firmware/apps/|package:tsfw/board$)`),
  },
  { says: 'boards import only hal and drivers', from: /^boards\//, only: /^(hal|firmware\/drivers|boards)\// },
  { says: 'support serves every layer', from: /^support\//, only: /^(support|hal|package:)/ },
  { says: 'the compiler needs no emulator', from: /^compiler\//, never: /^emulator\// },
  { says: 'scenarios sit above all but cli', from: /^(config|compiler|emulator)\//, never: /^scenario\// },
  { says: 'the RTL tools stand apart', from: /^rtl\//, only: /^(rtl|support|package:)/ },
  { says: 'only cli imports the RTL tools', from: /^(?!rtl|cli|bench)/, never: /^rtl\// },
  { says: 'only the API report imports cli', from: /^(?!cli\/|scripts\/api\.ts)/, never: /^cli\// },
  { says: 'the product imports no development code', from: /^(?!scripts|bench)/, never: /^(test|scripts|bench)\// },
  {
    says: "the emulator never imports a driver's logic, not even through its registers",
    from: new RegExp(`^emulator/|^${DESCRIPTION}`),
    never: new RegExp(`^boards/|^package:tsfw/board$|^(?!${DESCRIPTION})firmware/`),
    typesAreFree: true,
  },
];

function importsOf(file, text) {
  const pattern = /^(?:import|export)( type)? (?:[\w$\s{},*]*from )?'([^']+)'|\bimport\(\s*['`]([^'`]+)/gm;
  return [...text.matchAll(pattern)].map(([, type, written, loaded]) => {
    const name = written ?? loaded;
    const target = name.startsWith('.') ? posix.join(posix.dirname(file), name) : fileOf(name);
    return { target, typeOnly: type !== undefined };
  });
}

function breaches(file, text) {
  return importsOf(file, text).flatMap(({ target, typeOnly }) =>
    RULES.filter(({ from, typesAreFree }) => from.test(file) && !(typeOnly && typesAreFree))
      .filter(({ only, never }) => (only ? !only.test(target) : never.test(target)))
      .map(({ says }) => `${file} imports ${target}, but ${says}`),
  );
}

test('every import follows the directions of the architecture', () => {
  process.chdir(fileURLToPath(new URL('..', import.meta.url)));
  const files = FOLDERS.flatMap((folder) => findFiles(folder, '.ts'));
  assert.ok(files.includes('hal/index.ts'));
  assert.equal(
    files.flatMap((file) => breaches(file, readFileSync(file, 'utf8'))),
    [],
  );
});

test('firmware has no folder that the rules miss, and tsfw/hal names each of its exports', () => {
  const path = (name) => new URL(`../${name}`, import.meta.url);
  assert.equal(readdirSync(path('firmware')).sort(), [...LIBRARIES, 'apps', 'drivers'].sort());
  assert.not.match(readFileSync(path('hal/index.ts'), 'utf8'), /^export (type )?\*/m);
});

test('each way of importing against the grain is caught', () => {
  for (const [file, text] of [
    ['hal/a.ts', "import { readFileSync } from 'node:fs';"],
    ['firmware/net/a.ts', "import {\n  board,\n} from 'tsfw/board';"],
    ['firmware/apps/a.ts', "export * from '../../support/a.ts';"],
    ['firmware/drivers/a/driver.ts', "import type { Gptp } from '../../gptp/gptp.ts';"],
    ['firmware/drivers/a/driver.ts', "import { Shell } from 'tsfw/shell';"],
    ['firmware/bridge/a.ts', "import type { Phy } from '../drivers/phy/driver.ts';"],
    ['firmware/apps/a.ts', "import { Phy } from 'tsfw/drivers/phy';"],
    ['firmware/apps/a.ts', "import { board } from '../../boards/bare.ts';"],
    ['firmware/apps/a.ts', "import { board } from 'tsfw/boards/bare';"],
    ['boards/a.ts', "import { Shell } from 'tsfw/shell';"],
    ['boards/a.ts', "import '../emulator/kernel/bus.ts';"],
    ['support/a.ts', "import type { Bus } from '../emulator/kernel/bus.ts';"],
    ['compiler/a.ts', "const bus = await import('../emulator/kernel/bus.ts');"],
    ['rtl/a.ts', "import '../emulator/kernel/bus.ts';"],
    ['compiler/a.ts', "import '../rtl/tool.ts';"],
    ['scripts/a.ts', "import { main } from '../cli/main.ts';"],
    ['cli/a.ts', "import * as install from '../scripts/install.ts';"],
    ['emulator/a.ts', "import { Phy } from '../firmware/drivers/phy/driver.ts';"],
    ['firmware/drivers/phy/registers.ts', "export { Phy } from './driver.ts';"],
  ]) {
    assert.is(breaches(file, text).length, 1, `${file}: ${text}`);
  }
});

test.run();
