// The parts of the HAL that need no clock: registers, bytes, rings and DMA memory.

import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, platform } from '../../boards/bare.ts';
import * as hal from '../../hal/index.ts';
import { sourceBoard } from '../support/source-board.ts';

const { bit, bits, readWrite, RegisterBlock, Ring, DescriptorRing, dmaMemory, addressOf } = hal;
const RAM = 0x100000;
const CONTROL = readWrite(4, {
  GO: bit(0),
  BUSY: bit(1, 'read-only'),
  DONE: bit(2, 'write-1-to-clear'),
  RATE: bits(11, 8),
  TOP: bit(31),
});

/** A board whose RAM stands in for registers, and a view of that RAM. */
async function ram(cpu = 'microblazeel') {
  const { machine } = await sourceBoard(board, platform, { cpu });
  return { machine, bytes: machine.bus.memories[0].bytes.subarray(RAM, RAM + 32) };
}

test('a field reads back what was put in it, and touches no other bit', () => {
  const position = fc.integer({ min: 0, max: 31 });
  const property = fc.property(position, position, fc.nat(0xffffffff), (a, b, value) => {
    const [low, high] = [Math.min(a, b), Math.max(a, b)];
    const { F } = readWrite(0, { F: bits(high, low) });
    const kept = value % 2 ** (high - low + 1);
    return F.of(value) === kept * 2 ** low && F.get(F.of(value)) === kept;
  });
  fc.assert(property, { seed: 1 });
  assert.throws(() => readWrite(0, { F: bits(32, 0) }), /Bits 32:0 are not within 31:0/);
  assert.throws(() => readWrite(0, { F: bits(3, 4) }), /not within/);
});

test('a read-modify-write keeps undescribed bits and acknowledges nothing', async () => {
  await ram();
  const regs = new RegisterBlock(RAM);
  regs.write(CONTROL, 0x00ff0f06);
  regs.update(CONTROL.RATE, 3);
  assert.is(regs.read(CONTROL), 0x00ff0300);
  regs.set(CONTROL.TOP);
  assert.is(regs.read(CONTROL), 0x80ff0300);
  assert.ok(regs.isSet(CONTROL.TOP));
  regs.clear(CONTROL.TOP);
  assert.equal([regs.read(CONTROL), regs.get(CONTROL.RATE)], [0x00ff0300, 3]);
});

test('a block with a byte order writes the same bytes on every CPU', async () => {
  for (const [cpu, native] of [
    ['microblazeel', [4, 3, 2, 1]],
    ['ppc405', [1, 2, 3, 4]],
  ]) {
    const { bytes } = await ram(cpu);
    for (const [options, expected] of [
      [{}, native],
      [{ byteOrder: 'little' }, [4, 3, 2, 1]],
      [{ byteOrder: 'big' }, [1, 2, 3, 4]],
      [{ byteOrder: 'little', width: 16 }, [4, 3, 0, 0]],
      [{ byteOrder: 'big', width: 16 }, [3, 4, 0, 0]],
      [{ width: 8 }, [4, 0, 0, 0]],
    ]) {
      const regs = new RegisterBlock(RAM, options);
      bytes.fill(0);
      regs.write(CONTROL, 0x01020304);
      assert.equal([...bytes.subarray(4, 8)], expected);
      assert.is(regs.read(CONTROL), 0x01020304 % 2 ** (options.width ?? 32));
    }
  }
});

test('strides and spacing place a register', async () => {
  const { bytes } = await ram();
  new RegisterBlock(RAM).writeAt(readWrite(4, {}, { count: 3, stride: 8 }), 2, 7);
  new RegisterBlock(RAM + 3, { spacing: 4, width: 8 }).write(readWrite(2), 9);
  assert.equal([bytes.indexOf(7), bytes.indexOf(9)], [20, 11]);
});

test('a wait ends when the bit changes, or at its deadline', async () => {
  const { machine, bytes } = await ram();
  const regs = new RegisterBlock(RAM);
  const timed = (wait) => {
    const start = machine.clock.now;
    return [wait(), Math.round((machine.clock.now - start) / 10_000) * 10];
  };
  machine.clock.after(50_000, () => bytes.set([2], 4));
  assert.equal(
    timed(() => regs.waitSet(CONTROL.BUSY, 200)),
    [hal.Status.Ok, 50],
  );
  assert.equal(
    timed(() => regs.waitClear(CONTROL.BUSY, 200)),
    [hal.Status.Timeout, 200],
  );
});

test('integers in byte arrays agree with DataView', () => {
  const property = fc.property(fc.nat(0xffffffff), fc.nat(4), (word, offset) => {
    for (const [width, little, set, get] of [
      [16, false, hal.setU16BE, hal.getU16BE],
      [16, true, hal.setU16LE, hal.getU16LE],
      [32, false, hal.setU32BE, hal.getU32BE],
      [32, true, hal.setU32LE, hal.getU32LE],
    ]) {
      const [bytes, expected] = [new Uint8Array(8), new Uint8Array(8)];
      const value = word % 2 ** width;
      set(bytes, offset, value);
      new DataView(expected.buffer)[`setUint${width}`](offset, value, little);
      assert.equal([bytes, get(bytes, offset)], [expected, value]);
    }
  });
  fc.assert(property, { seed: 1 });
});

test('copyBytes copes with overlap and refuses a range outside either array', () => {
  const bytes = Uint8Array.of(1, 2, 3, 4, 5);
  hal.copyBytes(bytes, 1, bytes, 0, 3);
  assert.equal([...bytes], [1, 1, 2, 3, 5]);
  for (const [to, from, length] of [
    [3, 0, 3],
    [0, 3, 3],
    [-1, 0, 1],
    [0, 0, -1],
  ]) {
    assert.throws(() => hal.copyBytes(bytes, to, bytes, from, length), RangeError);
  }
});

test('a ring is a queue with room for one less than its slots', () => {
  const property = fc.property(fc.constantFrom(2, 4, 8), fc.array(fc.boolean(), { size: 'large' }), (slots, steps) => {
    const ring = new Ring(slots);
    const queue = [];
    for (const pushes of steps) {
      if (pushes && queue.length < slots - 1) {
        queue.push(ring.head);
        ring.push();
      } else if (!pushes && queue.length > 0) {
        assert.is(ring.tail, queue.shift());
        ring.pop();
      }
      const free = slots - 1 - queue.length;
      assert.equal([ring.used, ring.free, ring.isEmpty, ring.isFull], [queue.length, free, !queue.length, !free]);
      assert.is(ring.before(ring.after(ring.head)), ring.head);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
  for (const slots of [0, 1, 3, 12, 2.5, Number.NaN]) assert.throws(() => new Ring(slots), /power of two/);
});

test('a DMA engine sees descriptors in their own byte order, and swapped buffers at their old addresses', async () => {
  const { machine } = await ram('ppc405');
  const options = { slots: 4, descriptorBytes: 16, byteOrder: 'little', bufferBytes: 100, alignment: 256 };
  const [a, b] = [new DescriptorRing(options), new DescriptorRing(options)];
  a.write(3, CONTROL, 0x80000102);
  const seen = new Uint8Array(4);
  machine.bus.dmaRead(a.addressOf(0) + 3 * 16 + 4, seen);
  assert.equal([[...seen], a.read(3, CONTROL), a.addressOf(0) % 256], [[2, 1, 0, 0x80], 0x80000102, 0]);

  const before = [addressOf(a.buffers[1]), addressOf(b.buffers[2])];
  a.swapBuffer(1, b, 2);
  assert.equal([addressOf(b.buffers[2]), addressOf(a.buffers[1])], before);
});

test('DMA objects share no cache line, and other arrays have no address', async () => {
  await ram();
  const [first, second] = [addressOf(dmaMemory(1)), addressOf(dmaMemory(1, 4))];
  assert.equal([first % 64, second - first], [0, 64]);
  assert.throws(() => dmaMemory(8, 48), /not a power of two/);
  assert.throws(() => addressOf(new Uint8Array(8)), /not DMA memory/);
});

test.run();
