import { readdirSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildImage, formatUsage, linkC } from '../../compiler/build.ts';
import { targetNames } from '../../compiler/targets/target.ts';
import { resolveBoard } from '../../design/built-ins.ts';
import { readElf } from '../../support/elf/index.ts';
import { InputError } from '../../support/input-error.ts';
import { scratchFile } from '../support/scratch.ts';
import { boardWith, memory } from './qemu.ts';

const EMPTY = 'int main(void) { return 0; }';
const board = boardWith(
  'ppc405',
  memory('rom', 0xffff0000, 0x10000, 'code'),
  memory('ram', 0, 0x20000, 'data'),
  memory('buffers', 0x40000, 0x1000, 'dma'),
);

async function refusal(options) {
  const error = await linkC({ board, ...options }).then(assert.unreachable, (thrown) => thrown);
  assert.instance(error, InputError);
  return error.message;
}

const save = (folder, text) => scratchFile(`${folder}/app.c`, text);

for (const cpu of targetNames()) {
  test(`${cpu}: each kind of object lands in its memory, and what is unused nowhere`, async () => {
    const text = `#include "tsfw.h"
      int table[100] = {1}, zeros[200];
      TSFW_DMA u8 frames[1000];
      int unused(void) { return 1; }
      int main(void) { return table[zeros[frames[0]]]; }`;
    const image = await linkC({ board, cpu, text });
    const elf = readElf(image.elf);
    const [rom, ram, buffers] = image.usage.memories;
    assert.equal([rom.data, ram.data, buffers.dma, buffers.used], [400, 1200, 1000, 1000]);
    assert.is(rom.code + ram.code, elf.textBytes);
    assert.is(image.usage.textBytes, elf.textBytes);
    assert.is(elf.addressOf('frames'), 0x40000);
    assert.ok(elf.addressOf('table') > 0 && elf.addressOf('zeros') < elf.addressOf('tsfw_stack_limit'));
    assert.equal(['unused', 'memcpy', '__udivdi3'].map(elf.addressOf), [undefined, undefined, undefined]);
    assert.match(formatUsage(image.usage), /^buffers +0 +0 +1,000 +0 +1,000 +4,096 +24\.4%$/m);
  });

  test(`${cpu}: builds from different folders are the same bytes, with no path of this machine`, async () => {
    const text = '#include <stdint.h>\n#include <string.h>\nuint8_t n; int main(void) { return strlen(__FILE__ + n); }';
    const sources = [save(`${cpu} one`, text), save(`${cpu}, $two`, text)];
    const [first, second] = await Promise.all(sources.map((source) => linkC({ board, cpu, sources: [source] })));
    assert.ok(Buffer.from(first.elf).equals(second.elf));
    for (const path of [tmpdir(), `${homedir()}/`, process.cwd()])
      assert.not(Buffer.from(first.elf).includes(path), path);
  });

  test(`${cpu}: the stack bound adds the deepest call, through a pointer too, to the deepest handler`, async () => {
    const text = `
      #define USE(name, bytes, next) __attribute__((noipa)) void name(void) { volatile char a[bytes]; next; a[0] = 1; }
      USE(leaf, 4000, ) USE(sibling, 3000, )
      void (*volatile pointer)(void) = leaf;
      USE(middle, 2000, pointer())
      USE(tsfw_interrupt, 1000, )
      int main(void) { sibling(); middle(); }`;
    const { stack } = (await linkC({ board, cpu, text })).usage;
    assert.ok(stack.bytes >= 7000 + 80 && stack.bytes < 7400, `${stack.bytes}`);
    assert.is(stack.unbounded, undefined);
  });

  test(`${cpu}: floating point is refused at its line`, async () => {
    const source = save(`${cpu} float`, 'volatile float x;\nint main(void) {\n  x *= 3;\n}');
    assert.match(await refusal({ cpu, sources: [source] }), /^app\.c:3 +This uses floating point \(`__mulsf3`\)/);
  });

  test(`${cpu}: code past the top of the address space is refused with figures`, async () => {
    const text = 'const char big[70000] = {1}; volatile int i; int main(void) { return big[i]; }';
    assert.match(await refusal({ cpu, text }), /rom is [4-6],\d{3} bytes too small\.\nmemory.*\nrom +7[0-2],\d{3} /);
  });
}

test('recursion and variable frames are named as leaving the stack without a bound', async () => {
  const unbounded = async (text) => formatUsage((await linkC({ board, text: `volatile int n; ${text}` })).usage);
  assert.match(
    await unbounded('void walk(void) { if (n) walk(); n++; } int main(void) { walk(); }'),
    'recursion in walk',
  );
  assert.match(await unbounded('int main(void) { volatile char a[n]; return a[0]; }'), 'variable size in main');
});

test('an image is refused when only its stack does not fit, or only its DMA memory', async () => {
  const text = 'char a[100000]; int main(void) { volatile char b[40000]; return a[b[0]]; }';
  assert.match(await refusal({ text }), /ram is 9,\d{3} bytes too small/);
  const dma = '#include "tsfw.h"\nTSFW_DMA u8 a[4100]; int main(void) { return a[0]; }';
  assert.match(await refusal({ text: dma }), 'buffers is 4 bytes too small');
});

test('data that leaves no room for its copy is loaded in place', async () => {
  const image = await linkC({ board, text: 'char big[100000] = {42}; int main(void) { return big[0]; }' });
  const elf = readElf(image.elf);
  assert.is(elf.segments.find(({ address }) => address === elf.addressOf('big')).bytes[0], 42);
  assert.match(formatUsage(image.usage), 'load the image again after a reset');
});

test('mistakes in C are input errors that name the cause', async () => {
  assert.match(await refusal({ text: 'int main(void) {\n  return x;\n}' }), /program\.c:2:10: error: 'x' undeclared/);
  assert.match(await refusal({ text: '#include <stdio.h>' }), 'stdio.h: No such file');
  assert.match(
    await refusal({ text: 'int f(void); int main(void) { return f(); }' }),
    /^program\.c:1 +`f` is not defined/,
  );
  assert.match(await refusal({ text: 'int x;' }), 'no `main`');
  assert.match(
    await refusal({ text: `int x; __attribute__((constructor)) void f(void) { x = 1; } ${EMPTY}` }),
    'no constructor',
  );
  const stray = '__attribute__((section(".mine"))) int x = 1; int main(void) { return x; }';
  assert.match(await refusal({ text: stray }), 'sections of other names');
});

test('a C app gives the same code however its editor saved it', async () => {
  const text = '#include "seven.h"\r\n/* 5 µs */\r\nint main(void) { return SEVEN; }\r\n';
  const saved = [text, `\ufeff${text}`, Buffer.from(text, 'latin1'), Buffer.from(`\ufeff${text}`, 'utf16le')];
  const results = [];
  for (const [index, bytes] of saved.entries()) {
    const app = save(`encoding ${index}`, bytes);
    writeFileSync(app.replace('app.c', 'seven.h'), '#define SEVEN 7');
    const elf = readElf((await buildImage({ app, board: resolveBoard('bare') })).elf);
    assert.equal(elf.lineAt(elf.addressOf('main')), { file: 'app.c', line: 3 });
    results.push(elf.segments.map(({ bytes }) => Buffer.from(bytes).toString('hex')).join());
  }
  assert.is(new Set(results).size, 1);
});

test('a board that the CPU cannot start on is refused', async () => {
  const odd = boardWith('ppc405', memory('ram', 0x1000, 0x8000, 'code', 'data'));
  assert.match(await refusal({ text: EMPTY, board: odd }), '64 KiB boundary');
  assert.match(await refusal({ text: EMPTY, board: odd, cpu: 'microblaze' }), 'vectors at address 0');
  assert.match(await refusal({ text: EMPTY, board: boardWith('ppc405', memory('a', 0, 9, 'code')) }), 'hold data');
  assert.match(await refusal({ text: EMPTY, cpu: '../image' }), /no CPU named.*\n.*microblazeel, ppc405/);
});

test('builds that race for an empty cache leave each entry once, and an unusable cache stops none', async () => {
  const saved = process.env.XDG_CACHE_HOME;
  try {
    process.env.XDG_CACHE_HOME = scratchFile('cache');
    const [first, second] = await Promise.all([1, 2].map(() => linkC({ board, text: EMPTY })));
    // One entry holds the start-up code, and one the program.
    assert.is(readdirSync(scratchFile('cache/tsfw/objects')).length, 2);
    process.env.XDG_CACHE_HOME = save('file', '');
    const third = await linkC({ board, text: EMPTY });
    assert.ok(Buffer.from(first.elf).equals(second.elf) && Buffer.from(first.elf).equals(third.elf));
  } finally {
    process.env.XDG_CACHE_HOME = saved ?? '';
  }
});

test.run();
