import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { readImage } from '../../compiler/formats/read.ts';
import { readSrec, writeSrec } from '../../compiler/formats/records.ts';
import { imageFiles } from '../../compiler/formats/write.ts';
import { loadTarget } from '../../compiler/targets/target.ts';
import { findCompiler } from '../../compiler/targets/toolchain.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { InputError } from '../../support/input-error.ts';
import { writeFileAtomically } from '../../support/output-file.ts';
import { boardWith, memory } from '../image/qemu.ts';
import { refuses } from '../support/refusal.ts';
import { scratchFile } from '../support/scratch.ts';
import { Project } from './installed.ts';

const KIB = 1024;
/** It needs its constants, its initial data and its zeroed data, and its image has an odd length. */
const PROGRAM = `volatile int given = 0x01020304, zero; const char text[] = "seven!";
  int main(void) { return given + zero + text[(given & 7) + 1] == 0x01020325 ? 42 : 1; }`;
const BOOTED = { kind: 'halted', status: 42 };

const BOARDS = [
  boardWith('microblazeel', memory('local', 0, 4 * KIB), memory('ddr', 0x8000fff0, 16 * KIB, 'code', 'data')),
  boardWith('microblaze', memory('bram', 0, 8 * KIB, 'code', 'data')),
  boardWith('ppc405', memory('rom', 0xffff0000, 64 * KIB, 'code'), memory('ram', 0, 8 * KIB, 'data')),
  boardWith('arcv2', memory('bram', 0x400, 8 * KIB, 'code', 'data')),
  boardWith('rv32', memory('bram', 0x10000000, 8 * KIB, 'code', 'data')),
];
const images = new Map();

function imageOf(board) {
  if (!images.has(board)) images.set(board, linkC({ board, text: PROGRAM }));
  return images.get(board);
}

function save(image, format, wordBits = 32) {
  const files = imageFiles(image, format, scratchFile(`${image.cpu}-${wordBits}/app.${format}`), wordBits);
  for (const { path, data } of files) writeFileAtomically(path, data);
  return files;
}

async function boot(path, board) {
  return (await ImageRunner.create(board, await readImage(path, board))).run(1e9);
}

const tool = (name, ...args) => execFileSync(name, args.map(String), { encoding: 'latin1', stdio: 'pipe' });

for (const board of BOARDS) {
  test(`${board.cpu}: srecord finds in each format what objcopy finds in the ELF`, async () => {
    const image = await imageOf(board);
    const [{ path: elf }] = save(image, 'elf');
    const objcopy = findCompiler((await loadTarget(board.cpu)).toolchain).replace(/gcc$/, 'objcopy');
    const truth = `${elf}.objcopy`;
    tool(objcopy, '-O', 'srec', elf, truth);
    /** Gaps count as zeros, and the expected bytes may be given as words whose low byte comes first. */
    const expect = (file, { base, size }, ...filters) => {
      const whole = ['-crop', 0, size, '-fill', 0, 0, size];
      tool('srec_cmp', ...file, ...whole, truth, '-offset', -base, ...whole, ...filters);
    };

    for (const [format, flag] of [
      ['hex', '-intel'],
      ['srec', '-motorola'],
    ]) {
      const [{ path }] = save(image, format);
      for (const part of board.memories) expect([path, flag, '-offset', -part.base], part);
      assert.ok(statSync(path).size < 16 * KIB);
    }
    const bins = save(image, 'bin');
    assert.equal(
      bins.map((file) => file.memory.name),
      { microblazeel: ['ddr', 'local'], ppc405: ['rom'] }[board.cpu] ?? ['bram'],
    );
    for (const { path, memory: part } of bins) expect([path, '-binary'], part);
    const orderOf = (bits) => (bits === 8 || /microblaze$|ppc/.test(board.cpu) ? [] : ['-byte-swap', bits / 8]);
    // srecord writes words of 64 bits, but reads none.
    const padded = [bins[0].path, '-binary', '-fill', 0, 0, 8 * Math.ceil(bins[0].data.length / 8)];
    const theirs = tool('srec_cat', ...padded, ...orderOf(64), '-o', '-', '-vmem', 64);
    assert.is(String(save(image, 'coe', 64)[0].data.match(/\b\w{16}\b/g)), String(theirs.match(/\b\w{16}\b/g)));
    for (const bits of [8, 16, 32]) {
      const order = orderOf(bits);
      for (const { path, memory: part } of save(image, 'mem', bits)) expect([path, '-vmem'], part, ...order);
      // srecord reads no coe, so it gets the list of words alone.
      for (const { path, data, memory: part } of save(image, 'coe', bits)) {
        const [, words] = /^memory_initialization_radix = 16;\nmemory_initialization_vector =\n(.*);\n$/s.exec(data);
        writeFileAtomically(path, `@0 ${words.replaceAll(',', '')}\n`);
        expect([path, '-vmem'], part, ...order);
      }
    }
  });

  test(`${board.cpu}: each format boots from reset`, async () => {
    const image = await imageOf(board);
    for (const [format, bits] of [['bin'], ['hex'], ['srec'], ['mem', 8], ['mem', 32], ['coe', 32], ['coe', 128]]) {
      assert.equal(await boot(save(image, format, bits)[0].path, board), BOOTED, `${format} ${bits}`);
    }
  });
}

test("srecord's own files boot too, whatever their names and encodings", async () => {
  const board = BOARDS[1];
  const [{ path: bin }] = save(await imageOf(board), 'bin');
  for (const [name, ...flags] of [
    ['a', '-intel', '-address-length=3'],
    ['b', '-motorola'],
    ['c.vmem', '-vmem', 32],
  ]) {
    const text = tool('srec_cat', bin, '-binary', '-o', '-', ...flags);
    const windows = Buffer.from(`\ufeff${text.toLowerCase().replaceAll('\n', '\r\n')}`, 'utf16le');
    for (const data of [text, windows]) assert.equal(await boot(scratchFile(name, data), board), BOOTED, name);
  }
});

test("S-records are as Xilinx's boot loaders need them: CR LF, upper case, and never an S6", () => {
  const small = writeSrec([{ address: 0x80000000, bytes: Uint8Array.of(0xab, 0xcd) }], 0x80000000);
  assert.is(small, 'S00700007473667734\r\nS30780000000ABCD00\r\nS5030001FB\r\nS705800000007A\r\n');
  const bytes = new Uint8Array(16 * 65536).map((_, index) => index % 251);
  const large = writeSrec([{ address: 0, bytes }], 0);
  assert.equal([...new Set(large.match(/^S./gm))], ['S0', 'S3', 'S7']);
  const chunks = readSrec(large, 'large.srec');
  assert.ok(chunks.length === 1 && Buffer.from(bytes).equals(chunks[0].bytes));
});

test("LiteX's flash image has the length and the CRC that srecord works out, and boots under any name", async () => {
  const board = BOARDS[4];
  const image = await imageOf(board);
  const [[{ path, data }], [bin]] = [save(image, 'fbi'), save(image, 'bin')];
  const crc = tool('srec_cat', bin.path, '-binary', '-crc32-l-e', bin.data.length, '-o', '-', '-binary').slice(-4);
  assert.equal([data.readUInt32LE(0), data.toString('latin1', 4, 8)], [bin.data.length, crc]);
  assert.ok(data.subarray(8).equals(bin.data));
  assert.equal(await boot(path, board), BOOTED);
  assert.equal(await boot(scratchFile('dump.bin', Buffer.concat([data, Buffer.alloc(64 * KIB, 0xff)])), board), BOOTED);
  for (const [damaged, message] of [
    [data.subarray(0, 5), /cut off in its header/],
    [data.subarray(0, -1), /cut off: it has \d+ of its/],
    [data.map((byte, index) => byte ^ Number(index === 40)), /CRC is wrong/],
    [Buffer.alloc(64, 0xff), /no LiteX flash image/],
  ]) {
    assert.match((await boot(scratchFile('a.fbi', damaged), board).catch((thrown) => thrown)).message, message);
  }
  const foreign = await imageOf(BOARDS[1]);
  refuses(() => save(foreign, 'fbi'), /on an rv32, and this image is for a microblaze/);
});

test('a coe file may have comments, short words and base 2', async () => {
  const text =
    '; Made by hand; twice\nMEMORY_INITIALIZATION_RADIX=2; binary\nmemory_initialization_vector=\n1000000000000001, 11 ;';
  const { segments } = await readImage(scratchFile('hand.coe', text), BOARDS[1]);
  assert.equal([...segments[0].bytes], [0x80, 0x01, 0x00, 0x03]);
});

test('a damaged or misplaced image is refused, with its line', async () => {
  const board = BOARDS[1];
  const image = await imageOf(board);
  const [hex, srec, mem, words] = ['hex', 'srec', 'mem', 'coe'].map((format) => save(image, format)[0].data);
  const scattered = Array.from({ length: 65537 }, (_, n) => ({ address: 2 * n, bytes: Uint8Array.of(1) }));
  const withoutLine = (text, number) => text.split('\n').toSpliced(number, 1).join('\n');
  for (const [name, data, message] of [
    ['a.hex', hex.replace(':10001000', ':10001100'), /a.hex:3 {2}This record's checksum is wrong/],
    ['a.hex', hex.slice(0, 100), /a.hex:3 {2}This record is not as long/],
    ['a.hex', withoutLine(hex, -2), /cut off/],
    ['a.hex', withoutLine(hex, 1), /nothing at 0x0, where board test starts/],
    ['a.hex', save(await imageOf(BOARDS[0]), 'hex')[0].data, /needs memory from 0x8000fff0/],
    ['a.srec', withoutLine(srec, 5), /records are due/],
    ['a.mem', mem.replace('\n', '\nB8O0\n'), /a.mem:2 {2}"B8O0" is not a word/],
    ['a.srec', writeSrec(scattered, 0), /more than 65536 separate runs/],
    ['a.mem', '@0 00\n'.repeat(65537), /more than 65536 separate runs/],
    ['a.mem', '@0 123', /words have 12 bits/],
    ['a.mem', `${mem}@FFFFFFFFFF 0`, /does not fit memory bram/],
    ['a.coe', words.slice(0, -9), /not a whole coe file/],
    ['a.bin', Buffer.alloc(8 * KIB + 1), /does not fit memory bram/],
    ['a.bin', '', /nothing at 0x0/],
  ]) {
    const error = await boot(scratchFile(name, data), board).catch((thrown) => thrown);
    assert.instance(error, InputError, String(message));
    assert.match(error.message, message);
  }
});

test('a reset vector at the end of a large memory makes no large file', async () => {
  const board = boardWith('ppc405', memory('flash', 0xf0000000, 2 ** 28, 'code', 'data'));
  const image = await imageOf(board);
  assert.ok(save(image, 'mem')[0].data.length < 16 * KIB);
  assert.equal(await boot(save(image, 'mem')[0].path, board), BOOTED);
  refuses(() => save(image, 'bin'), /flash would take 256 MiB, nearly all zeros.\nUse hex, srec or mem/);
});

test('the installed command writes the same files from any folder, and boots them', () => {
  const board = '--board ml605.dtb';
  const builds = [new Project('flash'), new Project('further/a flash')].map((project) => {
    project.write('ml605.dtb', readFileSync('/usr/share/qemu/petalogix-ml605.dtb'));
    project.write('out/.keep', '');
    const { stderr } = project.ok(`tsfw build hello ${board} --word-bits 16 -o out/app.coe`);
    assert.match(stderr, 'out/app.local.coe is memory local, from 0x00000000.');
    return { project, files: readdirSync(project.path('out')).map((name) => [name, project.read(`out/${name}`)]) };
  });
  const [{ project, files }, other] = builds;
  assert.equal(files, other.files);
  assert.match(project.read('out/app.local.coe'), /^memory_initialization_radix = 16;\n.*=\n5000,\nB000,\n/);
  assert.is(project.ok(`tsfw run out/app.coe ${board}`).stdout, 'Hello from TypeScript on ml605!\n');
  assert.match(project.shell(`tsfw build hello ${board} --format bin -o ml605.dtb`).stderr, 'already reads or writes');
});

test.run();
