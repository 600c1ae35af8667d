import { readFileSync } from 'node:fs';
import { createFsFromVolume, Volume } from 'memfs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, platform } from '../../boards/arc-switch.ts';
import { board as bare } from '../../boards/bare.ts';
import { keepEepromIn } from '../../cli/run/eeprom-file.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { DwI2c } from '../../firmware/drivers/dw-i2c/driver.ts';
import { Eeprom24c } from '../../firmware/drivers/eeprom-24c/driver.ts';
import { RecordStore } from '../../firmware/storage/record-store.ts';
import { crc32 } from '../../hal/crc32.ts';
import { Status } from '../../hal/index.ts';
import { refuses } from '../support/refusal.ts';
import { sourceBoard } from '../support/source-board.ts';

const SLOT_BYTES = 1024;
const VERSION_1 = readFileSync(new URL('settings-v1.bin', import.meta.url));

async function openStore() {
  const { machine } = await sourceBoard(board, platform);
  const eeprom = new Eeprom24c(new DwI2c(board.parts.i2c), board.parts.eeprom);
  const store = new RecordStore(eeprom, SLOT_BYTES);
  /** What a board finds at its next start. */
  const load = () => {
    const fresh = new RecordStore(eeprom, SLOT_BYTES);
    const into = new Uint8Array(fresh.capacity);
    const status = fresh.load(into);
    return status === Status.Ok ? Buffer.from(into.subarray(0, fresh.length)).toString() : status;
  };
  return {
    machine,
    model: machine.parts.get('eeprom'),
    store,
    load,
    save: (text) => store.save(1, Buffer.from(text), text.length),
  };
}

/** Cuts the power at each byte of `act` in turn, and returns what the next start finds each time. */
function cutAtEveryByte({ model, load }, act) {
  const before = Uint8Array.from(model.contents);
  const found = [];
  for (let isCut = true; isCut; ) {
    isCut = false;
    model.load(before);
    model.onPowerCut = () => (isCut = true);
    model.cutPowerAfter(found.length);
    assert.is(act() === Status.Ok, !isCut);
    model.restorePower();
    model.cutPowerAfter(Number.POSITIVE_INFINITY);
    found.push(load());
  }
  return found;
}

test('the checksum is the CRC-32 of zlib', () => {
  assert.is(crc32(Buffer.from('123456789'), 9), 0xcbf43926);
});

test('a power cut at any byte of a save leaves the old record or the new', async () => {
  const bench = await openStore();
  let old = [Status.Empty, Status.Corrupt];
  // Into a blank slot twice, then over a longer record and over a shorter one.
  for (const text of [
    'the first record, which is longer than two pages of the EEPROM',
    'second',
    'third',
    'the fourth is longer again',
  ]) {
    const found = cutAtEveryByte(bench, () => bench.save(text));
    assert.is(found.length, 12 + text.length + 4 + 1);
    assert.ok(old.includes(found[0]) && found.at(-1) === text);
    assert.equal(
      found.filter((each) => each !== text && !old.includes(each)),
      [],
    );
    old = [text];
  }
});

test('a save after a torn one does not touch the only good record', async () => {
  const bench = await openStore();
  for (const text of ['one', 'two']) bench.save(text);
  bench.model.cutPowerAfter(13);
  bench.save('three');
  bench.model.restorePower();
  assert.equal([...new Set(cutAtEveryByte(bench, () => bench.save('four')))], ['two', 'four']);
});

test('a power cut during an erase never brings the older record back', async () => {
  const bench = await openStore();
  for (const text of ['one', 'two', 'three']) bench.save(text);
  const found = cutAtEveryByte(bench, () => bench.store.erase());
  assert.equal([found[0], found.includes('two'), found.at(-1)], ['three', false, Status.Empty]);
});

test('damage to any byte of a record is noticed', async () => {
  const { model, save, load } = await openStore();
  save('some settings');
  for (let at = 0; at < 12 + 13 + 4; at++) {
    model.contents[at] ^= 1 << (at % 8);
    assert.is(load(), Status.Corrupt, `byte ${at}`);
    model.contents[at] ^= 1 << (at % 8);
  }
});

test('the sequence number may wrap', async () => {
  const { model, save, load } = await openStore();
  save('old');
  const slot = Buffer.from(model.contents.buffer, 0, SLOT_BYTES);
  slot.writeUInt32BE(0xffffffff, 8);
  slot.writeUInt32BE(crc32(slot, 15), 15);
  assert.equal([load(), save('new'), load()], ['old', Status.Ok, 'new']);
});

test('a save that the EEPROM does not keep, or has no room for, is no success', async () => {
  const { model, save, load } = await openStore();
  assert.equal([save('x'.repeat(1008)), save('x'.repeat(1009)), save('kept')], [Status.Ok, Status.Invalid, Status.Ok]);
  model.writeProtected = true;
  assert.equal([save('lost'), load()], [Status.Refused, 'kept']);
});

test('an EEPROM file starts blank, follows each write, and is read at the next run', async () => {
  const volume = Volume.fromJSON({ '/run': null });
  const files = createFsFromVolume(volume);
  const first = await openStore();
  keepEepromIn('/run/eeprom.bin', first.machine, files);
  assert.ok(files.readFileSync('/run/eeprom.bin').equals(Buffer.alloc(4096, 0xff)));
  first.save('kept');
  assert.equal(files.readdirSync('/run'), ['eeprom.bin']);
  const second = await openStore();
  keepEepromIn('/run/eeprom.bin', second.machine, files);
  assert.is(second.load(), 'kept');
});

test('an EEPROM file stays whole when the disk fills', async () => {
  const files = createFsFromVolume(Volume.fromJSON({ '/eeprom.bin': VERSION_1 }));
  const { machine, save } = await openStore();
  const writeSync = (fd, bytes) => {
    files.writeSync(fd, bytes, 0, 100);
    throw Object.assign(new Error(), { code: 'ENOSPC' });
  };
  keepEepromIn('/eeprom.bin', machine, { ...files, writeSync });
  refuses(() => save('lost'), /the disk is full/);
  assert.ok(files.readFileSync('/eeprom.bin').equals(VERSION_1));
});

test('a file of the wrong size, a folder and a board without an EEPROM are refused', async () => {
  const files = createFsFromVolume(Volume.fromJSON({ '/short': 'abc', '/empty': '', '/folder': null }));
  const [machine, other] = [await Machine.create(board), await Machine.create(bare)];
  refuses(() => keepEepromIn('/short', machine, files), /has 3 bytes, and the EEPROM of board arc-switch has 4096/);
  refuses(() => keepEepromIn('/empty', machine, files), /has 0 bytes/);
  refuses(() => keepEepromIn('/folder', machine, files), /not a regular file/);
  refuses(() => keepEepromIn('/new', other, files), /Board bare has no EEPROM/);
  assert.equal([files.readFileSync('/short', 'utf8'), files.existsSync('/new')], ['abc', false]);
});

test.run();
