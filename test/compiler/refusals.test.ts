import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { translate } from '../../compiler/translate.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { scratchFile } from '../support/scratch.ts';

const HEADER = "import * as hal from 'tsfw/hal'; const n = new Int32Array(2); function touch() { n[0] = n[1]++; }";

// `»` marks where the message must point. Each case is module-level code, the body of main, and the message.
const CASES = [
  ['class A {}', 'const a = »new A();', /`new` allocates.*\n.*module level or in a constructor/],
  ['', 'const a = »[1, 2];', /array literal allocates/],
  ['', 'const a = »{ b: 1 };', /object literal allocates/],
  ['', 'let a = 1; const f = () => »a; f();', /captures `a`.*\n.*parameter/],
  [
    'function make() { let a = 0; return () => { »a++; }; } const f = make();',
    'f();',
    /fixed at build time.*\n.*field/,
  ],
  ['', 'if (n[0] > 99) »throw 1;', /`throw`.*\n.*Status/],
  ['', '»try { touch(); } catch {}', /`try`/],
  ['»async function f() {}', 'f();', /`async`/],
  ['function»* f() {}', 'f();', /generator/],
  ['function f(»...all: number[]) {}', 'f(1);', /builds an array/],
  ['const o = { a: 1 };', '»for (const key in o) touch();', /`for…in`/],
  ['', 'return n[0] »/ 2;', /fraction.*\n.*Math\.trunc/],
  ['', 'return (n[0] »/ 2 + 1) | 0;', /fraction/],
  ['', 'return n[0] * »0.5;', /is 0\.5, and run-time code has no floating point/],
  ['const o = { gain: 1.5 };', 'return o.»gain;', /`o\.gain` is 1\.5/],
  ['const f = new Float32Array(1);', 'return »f[0];', /Float32Array/],
  ['', 'return »Math.sqrt(n[0]);', /`Math\.sqrt`.*\n.*table/],
  ['', 'return n[0] »** 2;', /`\*\*`.*\n.*shift/],
  ['', 'return (n[0] »* 16777619) >>> 0;', /2\^53.*\n.*Math\.imul/],
  ['const list = [1];', 'list.»push(2);', /`push` is built into JavaScript/],
  ['const list = [1];', '»list.length = 0;', /size is fixed/],
  ['const map = new Map<number, number>();', 'map.»set(1, 2);', /`set` is built into JavaScript/],
  ['const f = touch.bind(null);', '»f();', /`bind`.*\n.*arrow function/],
  ['', '»JSON.stringify(1);', /`JSON\.stringify`/],
  ["let s = 'a';", "s »+= 'b';", /string.*\n.*console\.log/],
  ['', 'const s = »`${n[0]}`;', /template builds a string/],
  ['', '»console.log(n);', /one by one/],
  ['', "»console.log('%d', 1);", /format/],
  ['let v: number | string = 1;', "v = 'a'; if (n[0]) v = 2; console.log(»v);", /different types/],
  [
    'let v: object | null | undefined;',
    'if (n[0]) v = null; return v »=== null ? 1 : 0;',
    /null or undefined.*\n.*== null/,
  ],
  ['const MASK: hal.u32 = 1 << 31;', 'console.log(»MASK);', /starts as -2147483648, which does not fit its type, u32/],
  ['const b = new Uint8Array(n.buffer);', 'console.log(»b[0]);', /byte order/],
  ['const b = new Uint8Array(4);', 'hal.»addressOf(b);', /not DMA memory.*\n.*dmaMemory/],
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
