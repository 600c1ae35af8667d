import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Bus } from '../../emulator/kernel/bus.ts';
import { Clock } from '../../emulator/kernel/clock.ts';
import { Diagnostics } from '../../emulator/kernel/diagnostics.ts';
import { RegisterFile } from '../../emulator/kernel/register-file.ts';
import { bit, bits, readOnly, readWrite, writeOnly } from '../../hal/registers.ts';

const RAM = 0xffffff00;

function busWithRam(bigEndian) {
  const diagnostics = new Diagnostics(new Clock());
  const bus = new Bus(bigEndian, diagnostics, [{ name: 'ram', base: RAM, size: 0x100, holds: [] }]);
  return { bus, diagnostics };
}

test("memory is in the CPU's byte order, up to the last address", () => {
  for (const [bigEndian, half, byte] of [
    [true, 0x8182, 0x84],
    [false, 0x8384, 0x81],
  ]) {
    const { bus } = busWithRam(bigEndian);
    bus.write(0xfffffffc, 4, 0x81828384);
    assert.equal([bus.read(0xfffffffc, 4), bus.read(0xfffffffc, 2), bus.read(0xffffffff, 1)], [0x81828384, half, byte]);
  }
});

test('each device gets offsets into its own window, swapped if its byte order is fixed and the other one', () => {
  const { bus } = busWithRam(true);
  const writes = [];
  const device = (name) => ({
    read: (offset) => 0x11223300 + offset,
    write: (...access) => writes.push([name, ...access]),
  });
  bus.map('native', 0x1000, 0x10, device('native'));
  bus.map('little', 0x1010, 0x10, device('little'), 'little');
  assert.equal([bus.read(0x100c, 4), bus.read(0x1010, 4), bus.read(0x1004, 4)], [0x1122330c, 0x00332211, 0x11223304]);
  bus.write(0x1012, 2, 0xaabb);
  bus.write(0x1002, 2, 0xaabb);
  assert.equal(writes, [
    ['little', 2, 2, 0xbbaa],
    ['native', 2, 2, 0xaabb],
  ]);
});

test('an access to nothing reads zero, and is one diagnostic however often it comes', () => {
  const { bus, diagnostics } = busWithRam(true);
  assert.equal([bus.read(RAM - 2, 4), bus.read(RAM - 2, 4)], [0, 0]);
  assert.equal(
    diagnostics.all.map(({ rule, count }) => [rule, count]),
    [['unmapped-address', 2]],
  );
});

test('DMA that does not lie wholly in memory fails and writes nothing', () => {
  const { bus } = busWithRam(true);
  const heard = [];
  bus.onMemoryWrite = (_memory, address, length) => heard.push([address, length]);
  const into = new Uint8Array(3);
  assert.equal([bus.dmaWrite(RAM + 1, Uint8Array.of(1, 2)), bus.dmaWrite(RAM - 1, Uint8Array.of(9, 9))], [true, false]);
  assert.equal([bus.dmaRead(RAM, into), bus.dmaRead(0xfffffffe, into)], [true, false]);
  assert.equal([[...into], heard], [[0, 1, 2], [[RAM + 1, 2]]]);
});

test('parts that overlap are refused by name', () => {
  const { bus } = busWithRam(true);
  assert.throws(() => bus.map('uart', RAM - 4, 8, {}), /uart at 0xfffffefc overlaps ram at 0xffffff00/);
});

const REGISTERS = {
  CONTROL: readWrite(
    0,
    { MODE: bits(3, 0), BUSY: bit(8, 'read-only'), DONE: bit(31, 'write-1-to-clear') },
    { reset: 5 },
  ),
  RECEIVE: readOnly(4),
  TRANSMIT: writeOnly(4),
  VERSION: readOnly(8, {}, { reset: 0x102 }),
  COMMAND: writeOnly(12),
  TABLE: readWrite(0x20, {}, { count: 3, stride: 8 }),
};

function registerFile() {
  const diagnostics = new Diagnostics(new Clock());
  return { file: new RegisterFile('part', REGISTERS, diagnostics), diagnostics };
}

test('a write leaves read-only fields alone, and clears a write-1-to-clear field only with a one', () => {
  const { file, diagnostics } = registerFile();
  file.put(REGISTERS.CONTROL.BUSY, true);
  file.put(REGISTERS.CONTROL.DONE, true);
  file.write(0, 4, 2);
  assert.is(file.read(0, 4), 0x80000102);
  file.write(0, 4, 0x80000003);
  assert.is(file.read(0, 4), 0x103);
  file.reset();
  assert.equal([file.read(0, 4), diagnostics.all], [5, []]);
});

test('hooks tell apart the registers that share an offset, and the members of a run', () => {
  const { file } = registerFile();
  const writes = [];
  file.onRead(REGISTERS.RECEIVE, () => -1);
  file.onWrite(REGISTERS.TABLE, (...parameters) => writes.push(parameters));
  file.write(4, 4, 7);
  file.write(0x30, 4, 8);
  file.write(0x30, 4, 9);
  assert.equal([file.read(4, 4), file.state(REGISTERS.TRANSMIT).value], [0xffffffff, 7]);
  assert.equal(writes, [
    [8, 0, 2],
    [9, 8, 2],
  ]);
});

test('each broken rule is named, and kept apart from what is not modelled', () => {
  const { file, diagnostics } = registerFile();
  file.write(0, 4, 0x40);
  file.write(8, 4, 0);
  file.read(12, 4);
  file.read(0x28, 1);
  file.read(0x24, 4);
  assert.equal(
    diagnostics.all.map(({ kind, rule, message }) => `${kind} ${rule}: ${message}`),
    [
      'rule write-to-reserved: CONTROL was written with reserved bits 0x00000040',
      'rule write-to-read-only: VERSION is read-only',
      'rule read-of-write-only: COMMAND is write-only',
      'rule access-size: TABLE[1] takes 32-bit accesses, not 8-bit',
      'unmodelled not-modelled: no register is modelled at offset 0x024',
    ],
  );
  assert.equal([file.read(0, 4), file.read(8, 4)], [0, 0x102]);
});

test.run();
