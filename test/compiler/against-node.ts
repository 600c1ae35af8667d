// Many modules in one image, each held to what plain Node prints for it, or to the refusal that it must get.

import { setImmediate } from 'node:timers/promises';
import { format } from 'node:util';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { translate } from '../../compiler/translate.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { runFirmware } from '../support/firmware.ts';
import { scratchFile } from '../support/scratch.ts';

/** `opaque(n)` is `n` for a small `n`, but the compiler cannot know. */
const HEADER =
  "import type { i32, u8, u16, u32 } from 'tsfw/hal'; let drift = 0; function opaque(n: i32): i32 { drift = (drift + 7) | 0; return drift === -1 ? drift ^ Math.imul(drift, drift) : n; }";

/** A case is its top level, on line 2, and the body of its `run`, on line 3. `run` is `async` if it awaits. */
function write(group, cases) {
  scratchFile(`${group}/package.json`, '{ "type": "module" }');
  return cases.map(([top, body], i) =>
    scratchFile(
      `${group}/case${i}.ts`,
      `${HEADER}\n${top}\nexport ${/\bawait\b/.test(body) ? 'async function run()' : 'function run(): void'} { ${body} }\n`.replace(
        '»',
        '',
      ),
    ),
  );
}

/** The console's first byte picks the case. */
function appOf(group, paths) {
  const text = [
    "import { readConsole } from 'tsfw/hal';",
    ...paths.map((_, i) => `import { run as run${i} } from './case${i}.ts';`),
    'export function main(): void { let key = -1; while (key < 0) key = readConsole(); switch (key) {',
    ...paths.map((_, i) => `case ${i + 32}: run${i}(); break;`),
    '} }',
  ];
  return scratchFile(`${group}/app.ts`, text.join('\n'));
}

async function underNode(path) {
  const { run } = await import(path);
  const { log } = console;
  let text = '';
  console.log = (...values) => {
    text += `${format(...values)}\n`;
  };
  try {
    await run();
    // The tasks that it left behind end first.
    await setImmediate();
  } catch {
    text += 'thrown';
  } finally {
    console.log = log;
  }
  return text;
}

/** `cases` are by name. A third item is the trap that must end the case, where Node must throw. */
export function matchNode(group, cases, builds = [{ cpu: 'rv32' }]) {
  const paths = write(group, Object.values(cases));
  const app = appOf(group, paths);
  for (const [i, [name, [, , trap]]] of Object.entries(cases).entries()) {
    test(name, async () => {
      const expected = await underNode(paths[i]);
      assert.is(expected.endsWith('thrown'), trap !== undefined, expected);
      assert.not.equal(expected, '');
      for (const options of builds) {
        const { text } = await runFirmware(app, { ...options, input: Uint8Array.of(i + 32) });
        assert.is(
          text.replace(/trap: \S+ (.*)\n$/, (all, cause) => (cause === trap ? 'thrown' : all)),
          expected,
        );
      }
    });
  }
}

/** One build must refuse every case, at its `»`, with its third item, and for nothing else. */
export function refuseAll(group, cases) {
  const app = appOf(group, write(group, cases));
  let build = null;
  for (const [i, [top, body, message]] of cases.entries()) {
    test(`refuses ${top} ${body}`, async () => {
      build ??= translate({ app, board: resolveBoard('bare') }).catch((thrown) => thrown);
      const error = await build;
      assert.is(error.name, 'InputError', error.stack ?? 'it was accepted');
      const own = error.message.split(/\n(?! )/).filter((text) => text.split('  ')[0].includes(`/case${i}.ts:`));
      const place = top.includes('»') ? `2:${top.indexOf('»') + 1}` : `3:${body.indexOf('»') + 31}`;
      assert.equal(
        own.map((text) => /:(\d+:\d+) /.exec(text)[1]),
        [place],
        own.join('\n') || error.message,
      );
      assert.match(own[0], message);
    });
  }
}
