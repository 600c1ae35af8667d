import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { translate } from '../../compiler/translate.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { scratchFile } from '../support/scratch.ts';
import { refuseAll } from './against-node.ts';

const HEADER = "import * as hal from 'tsfw/hal'; const n = new Int32Array(2); function touch() { n[0] = n[1]++; }";

// `»` marks where the message must point. Each case is module-level code, the body of a function, and the message.
const TOGETHER = [
  ['', 'const a = »new Map();', /`new Map`.*\n.*module level or in a constructor/],
  [
    'function make() { let a = 0; return () => { »a++; }; } const f = make();',
    'f();',
    /fixed at build time.*\n.*field/,
  ],
  ['', 'try { touch(); } »catch {}', /nothing to `catch`/],
  ['function»* f() {}', 'f();', /generator/],
  ['async function »*f() {}', 'f();', /generator/],
  ['function f(»...all: number[]) {}', 'f(1);', /builds an array/],
  ['const o = { a: 1 };', '»for (const key in o) touch();', /`for…in`/],
  ['', 'n[1] + n[0] »/ 2;', /fraction.*\n.*Math\.trunc/],
  ['', 'n[1] = (n[0] »/ 2 + 1) | 0;', /fraction/],
  ['', 'n[0] * »0.5;', /is 0\.5, and run-time code has no floating point/],
  ['const o = { gain: 1.5 };', 'void o.»gain;', /`o\.gain` is 1\.5/],
  ['const f = new Float32Array(1);', 'void »f[0];', /Float32Array/],
  ['', 'void »Math.sqrt(n[0]);', /`Math\.sqrt`.*\n.*table/],
  ['', '2 »** n[0];', /exponent can be negative.*\n.*Math\.max/],
  ['', '2n »** BigInt(n[0]);', /`\*\*` takes two integers/],
  ['const list = [1];', 'list.»map(async () => 1);', /`map` builds an array.*\n.*directly inside `Promise\.all`/],
  ['', '»Date.now();', /host's clock.*\n.*micros\(\)/],
  ['', '»Math.random();', /chance.*\n.*xorshift/],
  ['', "»console.error('no');", /one console.*\n.*console\.log/],
  ['const list = [1];', 'list.»push(2);', /`push` changes an array's length.*\n.*Ring/],
  ['const list = [1];', '»list.length = 0;', /size is fixed/],
  ['const map = new Map<number, number>();', 'map.»set(1, 2);', /`set` is built into JavaScript/],
  ['const f = touch.bind(null);', '»f();', /`bind`.*\n.*arrow function/],
  ['', '»JSON.stringify(1);', /`JSON\.stringify`/],
  ["let s = 'a';", "s »+= 'b';", /string.*\n.*console\.log/],
  ['', 'const s = »`${n[0]}`;', /template builds a string/],
  ['', '»console.log(n);', /one by one/],
  ['', "»console.log('%d', 1);", /format/],
  ['let v: number | string = 1;', "v = 'a'; if (n[0]) v = 2; console.log(»v);", /different types/],
  ['const MASK: hal.u32 = 1 << 31;', 'console.log(»MASK);', /starts as -2147483648, which does not fit its type, u32/],
  ['const b = new Uint8Array(n.buffer);', 'console.log(»b[0]);', /byte order/],
  ['const b = new Uint8Array(4);', 'hal.»addressOf(b);', /not DMA memory.*\n.*dmaMemory/],
  // The stages after the analysis find these, in the same build.
  ['', 'console.log((n[0] »* 16777619) >>> 0);', /2\^53.*\n.*Math\.imul/],
  [
    'let v: object | null | undefined;',
    'if (n[0]) v = null; console.log(v »=== null);',
    /null or undefined.*\n.*== null/,
  ],
  ['', 'let last = { i: 0 }; for (let i = 0; i < n[0]; i++) »last = { i }; console.log(last.i);', /one lap/],
  ["const texts = ['a', 'b\\0'];", 'console.log(»texts[n[0]]);', /cannot hold a NUL/],
  ['const ring = hal.dmaMemory(8); ring[0] = 1;', 'console.log(»ring[n[0]]);', /written at build time/],
  ['const pooled = Buffer.from([1, 2]);', '»pooled[n[0]] = 1;', /shared pool/],
];

refuseAll(
  'together',
  TOGETHER.map(([top, body, message]) => [`${HEADER} ${top}`, `touch(); ${body}`, message]),
);

// These stop a build before the analysis.
const CASES = [
  ['const id = hal.»read32(0);', '', /touches hardware at build time.*\n.*`main`/],
  ['const ring = »new hal.Ring(3);', '', /At build time: A ring of 3 slots/],
  ['', "const »a: number = 'one';", /not assignable.*\n.*TS2322/],
  ['', 'const a = »;', /Expression expected/],
  ["import { a } from »'./absent.ts';", '', /Cannot find module/],
];

async function refusalOf(name, text) {
  const error = await translate({ app: scratchFile(name, text), board: resolveBoard('bare') }).catch(
    (thrown) => thrown,
  );
  assert.is(error.name, 'InputError', error.stack ?? 'it was accepted');
  return error;
}

for (const [i, [top, body, message]] of CASES.entries()) {
  test(`refuses ${top} ${body}`, async () => {
    const lines = [HEADER, top, 'export function main() { touch();', body, '}'];
    const line = lines.findIndex((text) => text.includes('»'));
    const error = await refusalOf(`refused${i}.ts`, lines.join('\n').replace('»', ''));
    assert.match(error.message, message);
    assert.match(error.place, new RegExp(`refused${i}\\.ts:${line + 1}:${lines[line].indexOf('»') + 1}$`));
  });
}

test('a build reports every refusal of a function, and none that only follows from another', async () => {
  const lines = [
    HEADER,
    'function half(): number { return n[0] / 2; }',
    'export function main() { touch();',
    'const text = JSON.stringify(1); console.log(text.length);',
    'if (Math.random() > 0) 2 ** n[0];',
    'else for (const key of Object.keys(n)) /a/;',
    'const part = half(); console.log(part);',
    'Date.now(); }',
  ];
  const { message } = await refusalOf('many.ts', lines.join('\n'));
  assert.equal(message.match(/(?<=many\.ts:)\d+/g), ['2', '4', '5', '5', '6', '6', '8']);
});

test('the later stages look inside a refused test, and into a function whose result is refused', async () => {
  const lines = [
    HEADER,
    'const a = Buffer.from([1]), b = Buffer.from([2]);',
    'function mixed(): number { touch(); n[1] = (n[0] * 16777619) | 0;',
    'return Date.now(); }',
    'export function main() { touch();',
    'while (mixed() > 0) {',
    'a[0] = n[0];',
    'b[0] = n[0]; } }',
  ];
  const { message } = await refusalOf('stages.ts', lines.join('\n'));
  assert.equal(message.match(/(?<=stages\.ts:)\d+/g), ['3', '4', '7', '8']);
});

test('a build reports every type error', async () => {
  const { message } = await refusalOf('types.ts', "const a: number = '';\nconst b: string = 1;");
  assert.equal(message.match(/(?<=types\.ts:)\d+/g), ['1', '2']);
});

test("a fault inside a library is laid to the user's own line", async () => {
  scratchFile(
    'node_modules/halves/index.ts',
    'export function half(n: number) { const m = n; return m / 2; }\nexport function must() { throw new Error("no"); }',
  );
  const refused = await refusalOf(
    'reaches.ts',
    "import { half } from 'halves/index.ts';\nexport function main() { half(3); }",
  );
  assert.match(refused.message, /reaches\.ts:2:26 +This call reaches \S*halves\/index\.ts:1:\d+\. `\/` can give/);
  const thrown = await refusalOf('throws.ts', "import { must } from 'halves/index.ts';\nmust();");
  assert.match(thrown.message, /throws\.ts:2:1 +At build time: no/);
});

test('a refusal that blocks the way out of a task, a function or a loop hides none after it', async () => {
  const lines = [
    'async function pause(): Promise<void> { return new Promise(() => {}); }',
    'function retry(): number { for (;;) { try { return 1; } catch {} } }',
    'function spin(): void { const state = { isDone: false }; while (!state.isDone) state.isDone = Date.now() > 0; }',
    'export async function main() { await pause(); retry(); spin();',
    '  for (let i = 0; i < 4; ) console.log(i++, Math.random());',
    '  await Promise.race([pause(), pause()]);',
    '  JSON.stringify(1); }',
  ];
  const { message } = await refusalOf('hidden.ts', lines.join('\n'));
  assert.equal(message.match(/(?<=hidden\.ts:)\d+/g), ['1', '2', '3', '5', '7'], message);
});

test('refuses an app without main', async () => {
  assert.match((await refusalOf('empty.ts', 'export const a = 1;')).message, /exports no `main`/);
});

test('build-time code may use Node, and what main does not reach may do anything', async () => {
  const text = `import { readFileSync } from 'node:fs';
    const length = await Promise.resolve(readFileSync(new URL('data.txt', import.meta.url)).length);
    export function unreached() { return new Map([[1, 0.5]]); }
    export function main() { return length; }`;
  scratchFile('data.txt', 'x'.repeat(77));
  const { c } = await translate({ app: scratchFile('node.ts', text), board: resolveBoard('bare') });
  assert.match(c, 'return 77;');
});

test("an app outside the package can import a driver, and a driver's features", async () => {
  const text = `import { DwGmac } from 'tsfw/drivers/dw-gmac';
    import { DwGmacFilters } from 'tsfw/drivers/dw-gmac/filters.ts';
    const length = (DwGmac.name + DwGmacFilters.name).length;
    export function main() { return length; }`;
  assert.match(
    (await translate({ app: scratchFile('features.ts', text), board: resolveBoard('bare') })).c,
    'return 19;',
  );
});

test('a source saved as UTF-16 with CRLF gives the same C', async () => {
  const text = "export function main() {\n  console.log('é');\n}\n";
  const saved = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const board = resolveBoard('bare');
  const clean = await translate({ app: scratchFile('clean/app.ts', text), board });
  assert.is((await translate({ app: scratchFile('saved/app.ts', saved), board })).c, clean.c);
});

test.run();
