import { readFileSync } from 'node:fs';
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
const ALIASES = { 'tsfw/hal': 'hal/index.ts', 'tsfw/board': 'boards/' };

/** The files of a driver that only describe the hardware. */
const DESCRIPTION = 'firmware/drivers/.*[/-](registers|descriptors)\\.ts$';

/** An import of a `target` by a file that matches `from` must match `only`, and must not match `never`. */
const RULES = [
  { says: 'hal imports nothing', from: /^hal\//, only: /^hal\// },
  { says: 'firmware imports hal', from: /^firmware\/(?!apps\/)/, only: /^(hal|firmware(?!\/apps))\// },
  { says: 'apps import hal, firmware and their board', from: /^firmware\/apps\//, only: /^(hal|firmware|boards)\// },
  { says: 'boards import hal and firmware', from: /^boards\//, only: /^(hal|firmware(?!\/apps)|boards)\// },
  { says: 'support serves every layer', from: /^support\//, only: /^(support|hal|package:)/ },
  { says: 'the compiler needs no emulator', from: /^compiler\//, never: /^emulator\// },
  { says: 'scenarios sit above all but cli', from: /^(config|compiler|emulator)\//, never: /^scenario\// },
  { says: 'the RTL tools stand apart', from: /^rtl\//, only: /^(rtl|support|package:)/ },
  { says: 'only cli imports the RTL tools', from: /^(?!rtl|cli|bench)/, never: /^rtl\// },
  { says: 'nothing imports cli', from: /^(?!cli\/)/, never: /^cli\// },
  { says: 'the product imports no development code', from: /^(?!scripts|bench)/, never: /^(test|scripts|bench)\// },
  {
    says: "the emulator never imports a driver's logic, not even through its registers",
    from: new RegExp(`^emulator/|^${DESCRIPTION}`),
    never: new RegExp(`^boards/|^(?!${DESCRIPTION})firmware/`),
    typesAreFree: true,
  },
];

function importsOf(file, text) {
  const pattern = /^(?:import|export)( type)? (?:[\w$\s{},*]*from )?'([^']+)'|\bimport\(\s*['`]([^'`]+)/gm;
  return [...text.matchAll(pattern)].map(([, type, written, loaded]) => {
    const name = written ?? loaded;
    const target = name.startsWith('.') ? posix.join(posix.dirname(file), name) : (ALIASES[name] ?? `package:${name}`);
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

test('each way of importing against the grain is caught', () => {
  for (const [file, text] of [
    ['hal/a.ts', "import { readFileSync } from 'node:fs';"],
    ['firmware/net/a.ts', "import {\n  board,\n} from 'tsfw/board';"],
    ['firmware/apps/a.ts', "export * from '../../support/a.ts';"],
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
