// Files that are cut off, oversized, foreign or damaged.

import { execFileSync } from 'node:child_process';
import { readFileSync, truncateSync } from 'node:fs';
import fc from 'fast-check';
import { strToU8, zipSync } from 'fflate';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { resolveBoard } from '../../design/built-ins.ts';
import { InputError } from '../../support/input-error.ts';
import { tsfw } from '../support/cli.ts';
import { refuses } from '../support/refusal.ts';
import { SCRATCH, scratchFile } from '../support/scratch.ts';
import { csrJson } from './csr-json.ts';
import { blockDesign, handoff } from './handoff.ts';
import { imported, treeWith } from './support.ts';

// Each damaged file that is still valid would leave a board file in the user's cache.
process.env.XDG_CACHE_HOME = SCRATCH;

const HWH = handoff(blockDesign());
const GOOD = {
  'a.hwh': Buffer.from(HWH),
  'a.xsa': Buffer.from(zipSync({ 'system.hwh': strToU8(HWH) })),
  'a.json': Buffer.from(JSON.stringify(csrJson(), null, 1)),
  'a.dtb': execFileSync('dtc', ['-q', '-@', '-O', 'dtb', treeWith('')]),
  'a.dts': readFileSync(treeWith('')),
};

const refusesFile = (name, contents, message) => refuses(() => resolveBoard(scratchFile(name, contents)), message);

test('a file that is cut off is refused', () => {
  const messages = {
    'a.hwh': /a.hwh:\d+ {2}This is not whole, valid XML/,
    'a.xsa': /archive is cut off or damaged/,
    'a.json': /a.json:\d+ {2}This is not whole, valid JSON/,
    'a.dtb': /not a valid device tree: it is cut off/,
    'a.dts': /not a valid device tree/,
  };
  for (const [name, bytes] of Object.entries(GOOD)) {
    for (const share of [0.3, 0.9]) refusesFile(name, bytes.subarray(0, bytes.length * share), messages[name]);
  }
});

test('an empty file, or one of another format, is refused', () => {
  for (const name of Object.keys(GOOD)) {
    const others = Object.entries(GOOD).flatMap(([other, bytes]) => (other === name ? [] : [bytes]));
    for (const bytes of ['', ...others]) refusesFile(name, bytes, new RegExp(name));
  }
  refusesFile('a.hwh', '<svg/>', /holds a <svg>, and no hardware design/);
  refusesFile('a.xsa', zipSync({ 'word/document.xml': strToU8('<a/>') }), /holds no .hwh file/);
  refusesFile('a.xsa', 'text', /not a zip archive/);
  refusesFile('a.json', '{ "hosts": [] }', /not LiteX's csr.json: it has no `csr_bases`/);
  refusesFile('a.bit', 'a bitstream', /neither a board file nor a design/);
});

test('a foreign file that is one long line is refused', () => {
  for (const text of [`{"a":"${'A'.repeat(15e6)}"}`, `"${'\\"'.repeat(1e6)}`, '/include/ <'.repeat(1e5)])
    refusesFile('a.dts', text, /not a valid device tree/);
});

test('a file past a limit is refused, and the limit is named', () => {
  for (const [name, limit] of [
    ['a.hwh', 32],
    ['a.json', 4],
    ['a.dtb', 16],
    ['a.dts', 16],
  ]) {
    const path = scratchFile(name, '');
    truncateSync(path, 2 ** 30);
    refuses(() => resolveBoard(path), new RegExp(`larger than the limit of ${limit} MiB`));
  }
  const nodes = Array.from({ length: 200_000 }, (_, index) => `n${index} { };`).join('\n');
  refusesFile('a.dts', `/dts-v1/; / { ${nodes} };`, /past the limit of 10000 nodes/);
  refusesFile('a.dts', `/dts-v1/; / { ${nodes.replaceAll('{ }', '')} };`, /10000 properties each/);
  refusesFile('a.hwh', `<EDKSYSTEM>${'<a>'.repeat(100_000)}`, /elements, 64 deep/);
  refusesFile('a.hwh', `<EDKSYSTEM>${'<a/>'.repeat(600_000)}`, /500000 elements/);
  refusesFile('a.hwh', `<EDKSYSTEM><MODULES>${'<MODULE/>'.repeat(20_000)}`, /limit of 10000 modules/);
});

test('a zip bomb is not unpacked, whatever size it states', () => {
  const bomb = Buffer.from(zipSync({ 'system.hwh': new Uint8Array(33 * 2 ** 20) }, { level: 1 }));
  refusesFile('a.xsa', bomb, /system.hwh is larger than the limit of 32 MiB/);
  bomb.writeUInt32LE(1000, bomb.lastIndexOf('PK\x01\x02') + 24);
  refusesFile('a.xsa', bomb, /cut off or damaged/);
});

test('a damaged file gives a board or a refusal, and never a stack trace', () => {
  const edits = fc.array(fc.tuple(fc.nat(255), fc.noBias(fc.nat())), { minLength: 1, maxLength: 4 });
  const property = fc.property(fc.constantFrom('a.hwh', 'a.xsa', 'a.json', 'a.dtb'), edits, (name, changes) => {
    const bytes = Buffer.from(GOOD[name]);
    for (const [byte, at] of changes)
      bytes[at % bytes.length] = name === 'a.json' || name === 'a.hwh' ? 48 + (byte % 10) : byte;
    try {
      resolveBoard(scratchFile(name, bytes));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  fc.assert(property, { seed: 14, numRuns: 200 });
});

test("a design's text stays text in the board file and on the terminal", async () => {
  const modules = blockDesign();
  const names = {
    mine: 'a&#10;*/ throw 1; &#155;2J',
    timer: 'class',
    uart: 'UartLite',
    gpio: '__proto__',
    dma: 'board',
  };
  const text = Object.entries(names).reduce(
    (xml, [from, to]) => xml.replaceAll(`INSTANCE="${from}"`, `INSTANCE="${to}"`),
    handoff(modules),
  );
  const { parts, notes } = await imported(scratchFile("it's.hwh", text));
  assert.equal([parts.class.irq, parts.UartLite.irq, parts.proto__.base, parts.board.sendIrq], [0, 6, 0x40000000, 4]);
  assert.match(notes[0], 'left out: a */ throw 1;  2J (');
});

test('the command line ends with status 2, and init writes nothing', () => {
  scratchFile('cut.xsa', GOOD['a.xsa'].subarray(0, 500));
  const { status, stderr } = tsfw('init fresh --board cut.xsa');
  assert.equal([status, stderr.split('\n')[0]], [2, 'cut.xsa  This archive is cut off or damaged.']);
  assert.throws(() => readFileSync(`${SCRATCH}/fresh/app.ts`), /ENOENT/);
});

test.run();
