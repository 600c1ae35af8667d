import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { loadTarget } from '../../compiler/targets/target.ts';
import { requireCompiler } from '../../compiler/targets/toolchain.ts';
import { MAX_ELF_BYTES, readElf } from '../../support/elf/index.ts';
import { InputError } from '../../support/input-error.ts';
import { scratchFile } from '../support/scratch.ts';
import { boardWith, memory } from './qemu.ts';

const board = boardWith('ppc405', memory('ram', 0, 0x20000, 'code', 'data'));

async function addr2line({ cpu, elf }, addresses) {
  const tool = requireCompiler((await loadTarget(cpu)).toolchain).replace(/gcc$/, 'addr2line');
  const args = ['-se', scratchFile('image', elf), ...addresses.map((address) => address.toString(16))];
  return execFileSync(tool, args, { encoding: 'utf8' }).match(/^\S+/gm);
}

for (const [cpu, dwarf] of [
  ['ppc405', 5],
  ['ppc405', 3],
  ['microblaze', 4],
  ['microblazeel', 5],
]) {
  test(`${cpu}, DWARF ${dwarf}: the line of every instruction is the one that addr2line gives`, async () => {
    const image = await linkC({
      board,
      cpu,
      sources: [fileURLToPath(new URL('programs/helpers.c', import.meta.url))],
      text: 'const char cases[200]; const int case_count;',
      extraFlags: [`-gdwarf-${dwarf}`],
    });
    const elf = readElf(image.elf);
    const main = elf.functionAt(elf.addressOf('main') + 8);
    assert.equal([elf.cpu, main.name], [cpu, 'main']);
    const addresses = Array.from({ length: main.size / 4 }, (_, index) => main.address + 4 * index);
    const found = addresses.map(elf.lineAt).map(({ file, line }) => `${basename(file)}:${line}`);
    assert.equal(found, await addr2line(image, addresses));
  });
}

for (const cpu of ['ppc405', 'microblazeel']) {
  test(`${cpu}: #line survives the linker's shortening of calls and dropping of functions`, async () => {
    const text = `__attribute__((noipa)) void f(void) {}
      void dropped(void) { ${'f();\n'.repeat(600)} }
      int main(void) { ${'f();'.repeat(20)}\n#line 77 "apps/blink.ts"\n __asm__ volatile("here: nop");\n f(); }`;
    const elf = readElf((await linkC({ board, cpu, text })).elf);
    assert.equal(elf.lineAt(elf.addressOf('here')), { file: 'apps/blink.ts', line: 77 });
    assert.is(elf.lineAt(elf.entry + 8), undefined);
  });
}

test('files that are not images for our CPUs are refused by name and cause', async () => {
  const { elf } = await linkC({ board, text: 'int main(void) {}' });
  const patched = (offset, ...bytes) => Uint8Array.from(elf, (byte, index) => bytes[index - offset] ?? byte);
  const huge = new Uint8Array(MAX_ELF_BYTES + 1);
  huge.set(elf);
  for (const [bytes, cause] of [
    [new Uint8Array(), 'not an ELF file'],
    [readFileSync(fileURLToPath(import.meta.url)), 'not an ELF file'],
    [patched(4, 2), '64-bit'],
    [patched(18, 0, 40), 'another CPU (machine 40, big-endian)'],
    [patched(16, 0, 1), 'not a linked program'],
    [patched(44, 0, 0), 'nothing to load'],
    [huge, 'at most 256 MiB'],
    ...[4, 20, 60, 500, elf.length - 1].map((length) => [elf.subarray(0, length), 'cut off']),
  ]) {
    const explains = (error) => error instanceof InputError && error.place === 'a.elf' && error.message.includes(cause);
    assert.throws(() => readElf(bytes, 'a.elf'), explains, cause);
  }
});

test('a damaged image is read or refused, and never crashes the reader', async () => {
  const { elf } = await linkC({ board, cpu: 'microblazeel', text: 'int main(void) {}' });
  const damage = fc.array(fc.tuple(fc.nat(elf.length - 1), fc.nat(255)), { minLength: 8, maxLength: 30 });
  const survives = (changes) => {
    const bytes = Uint8Array.from(elf);
    for (const [offset, byte] of changes) bytes[offset] = byte;
    try {
      readElf(bytes).lineAt(0x100);
      return true;
    } catch (error) {
      return error instanceof InputError;
    }
  };
  fc.assert(fc.property(damage, survives), { seed: 1, numRuns: 1000 });
});

test.run();
