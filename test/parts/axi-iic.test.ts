import { createBench } from 'tsfw/bench';
import { AxiIic } from 'tsfw/drivers/axi-iic';
import { Eeprom24c } from 'tsfw/drivers/eeprom-24c';
import { attachInterrupt, delayMicros, I2C_TEN_BIT, read8, read32, Status, write8, write16, write32 } from 'tsfw/hal';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Recorder, remoteMaster, watchI2c } from '../support/i2c.ts';

const base = 0x40800000;
const part = { kind: 'axi-iic', base, irq: 2, clockHz: 100_000_000, busHz: 400_000 };
const MS = 1e6;
const NOTHING = new Uint8Array(0);

async function setUp(more = {}) {
  const bench = await createBench({ iic: part, ...more });
  const wire = bench.model('iic').i2c;
  const driver = new AxiIic(part);
  const transfer = (address, bytes, length = 0) => {
    const read = new Uint8Array(length);
    const status = driver.transfer(address, Uint8Array.from(bytes), bytes.length, read, length);
    return status === Status.Ok ? [...read] : Status[status];
  };
  const device = new Recorder(wire, 0x21, I2C_TEN_BIT | 0x2a5);
  return { bench, wire, driver, transfer, device, bus: watchI2c(wire) };
}

const push = (...words) => {
  for (const word of words) write32(base + 0x108, word);
};

test("the model follows Linux's sequence for a write and then a read, given in literal words", async () => {
  const { bench, bus } = await setUp();
  assert.equal(
    [0x020, 0x104, 0x13c, 0x140].map((offset) => read32(base + offset)),
    [0xd0, 0xc0, 117, 117],
  );
  for (const [offset, value] of [
    [0x040, 0xa],
    [0x120, 15],
    [0x100, 2],
    [0x100, 1],
  ])
    write32(base + offset, value);
  push(0x100 + 2 * 0x21);
  assert.is(read32(base + 0x104) & 4, 0, 'the bus is not busy the moment that an address is pushed');
  push(0x5a, 0x101 + 2 * 0x21, 0x200 + 3);
  bench.advance(MS);
  assert.is(bus.text(), 'S 42+ 5a+ S 43+ 01+ 02+ 03- P');
  assert.equal([read32(base + 0x020) & 0x1f, read32(base + 0x118), read32(base + 0x104)], [0x12, 2, 0x80]);
  assert.equal(
    [0, 0, 0].map(() => read32(base + 0x10c)),
    [1, 2, 3],
  );
  const { startNs, endNs } = bus.events.find(({ kind }) => kind === 'byte');
  assert.equal([endNs - startNs, bench.violations], [8 * 2500, []]);
});

test('ISR toggles, "bus free" clears only on a busy bus, and a full receive FIFO holds the clock', async () => {
  const { bench, bus } = await setUp();
  write32(base + 0x020, 0x11);
  assert.is(read32(base + 0x020), 0xd1);
  let interrupts = 0;
  attachInterrupt(2, () => write32(base + 0x01c, interrupts++));
  for (const [offset, value] of [
    [0x120, 1],
    [0x100, 1],
    [0x028, 8],
    [0x01c, 0x80000000],
  ])
    write32(base + offset, value);
  push(0x143, 0x204);
  bench.advance(MS);
  write32(base + 0x020, 0x11);
  assert.equal([bus.text(), read32(base + 0x020), interrupts], ['S 43+ 01+ 02+', 0xc8, 1]);
  read32(base + 0x10c);
  bench.advance(MS);
  assert.is(bus.text(), 'S 43+ 01+ 02+ 03+');
});

test('the model reports a late count, misuse of the FIFOs, and the mode that it lacks', async () => {
  const { bench } = await setUp();
  write32(base + 0x100, 1);
  push(0x143);
  bench.advance(MS);
  read32(base + 0x10c);
  write32(base + 0x040, 0xb);
  write32(base + 0x100, 4);
  push(...new Array(17).fill(0));
  const rules = ['late-read-count', 'rx-fifo-empty', 'reset-key', 'not-modelled', 'tx-fifo-full'];
  assert.equal(
    bench.violations.map(({ rule }) => rule),
    rules,
  );
});

test("the model takes U-Boot's 8- and 16-bit accesses", async () => {
  const { bench, bus } = await setUp();
  write8(base + 0x120, 15);
  write8(base + 0x100, 1);
  for (const word of [0x143, 0x201]) write16(base + 0x108, word);
  bench.advance(MS);
  assert.equal([read8(base + 0x10c), read8(base + 0x104), bus.text(), bench.violations], [1, 0xc0, 'S 43+ 01- P', []]);
});

test('each shape of transfer is right on the bus', async () => {
  const { bench, transfer, bus } = await setUp();
  for (const [address, bytes, length, result, text] of [
    [0x21, [], 0, [], 'S 42+ P'],
    [0x21, [0xaa, 0xbb], 0, [], 'S 42+ aa+ bb+ P'],
    [0x21, [], 1, [1], 'S 43+ 01- P'],
    [0x21, [0xcc], 2, [2, 3], 'S 42+ cc+ S 43+ 02+ 03- P'],
    [I2C_TEN_BIT | 0x2a5, [0xdd], 1, [4], 'S f4+ a5+ dd+ S f5+ 04- P'],
    [I2C_TEN_BIT | 0x2a5, [], 0, [], 'S f4+ a5+ P'],
    [I2C_TEN_BIT | 0x2a6, [1], 0, 'NoDevice', 'S f4+ a6- P'],
    [0x22, [], 0, 'NoDevice', 'S 44- P'],
    [0x22, [1, 2], 1, 'NoDevice', 'S 44- P'],
    [0x22, [], 2, 'NoDevice', 'S 45- P'],
    [0x80, [], 0, 'Invalid', ''],
    [0x21, [], 256, 'Unsupported', ''],
    [0x21, [], 1, [5], 'S 43+ 05- P'],
  ]) {
    bus.events.length = 0;
    assert.equal([transfer(address, bytes, length), bus.text()], [result, text]);
  }
  assert.equal(bench.violations, []);
});

test('a refused byte, another master and a stuck line each give their status, and the next transfer works', async () => {
  const { bench, wire, driver, transfer, device } = await setUp();
  device.room = 1;
  assert.equal([transfer(0x21, [1, 2, 3]), device.written], ['Refused', [1, 2]]);
  assert.is(transfer(0x21, [4]), 'Refused');
  device.room = Number.POSITIVE_INFINITY;
  assert.equal(transfer(0x21, [5]), []);
  bench.advance(MS);
  const other = remoteMaster(wire, '10');
  assert.equal([transfer(0x21, [6]), other.lost], ['ArbitrationLost', false]);
  bench.advance(MS);
  wire.holdClock(Number.POSITIVE_INFINITY);
  assert.is(transfer(0x21, [7]), 'Timeout');
  wire.holdClock(0);
  assert.equal([transfer(0x21, [8]), device.written], [[], [1, 2, 4, 5, 8]]);
  assert.equal(driver.counters, { unacknowledged: 2, arbitrationsLost: 1, timeouts: 1 });
  assert.is(driver.transfer(0x21, NOTHING, 1, NOTHING, 0), Status.Invalid);
});

test('long interrupts, at any moment, spoil no transfer', async () => {
  let seed = 1;
  const pest = (core) => {
    const alarm = core.alarm(() => core.interrupt(5).pulse());
    return alarm;
  };
  const { bench, transfer, device } = await setUp({ pest: { kind: 'pest', model: pest, irq: 5 } });
  let interrupts = 0;
  attachInterrupt(5, () => {
    interrupts++;
    delayMicros(500);
  });
  for (let delayNs = 0; delayNs < 60_000; delayNs += delayNs < 3000 ? 100 : 3000, seed += 20) {
    device.next = seed;
    for (const [bytes, length] of [
      [[], 0],
      [[], 20],
    ]) {
      bench.model('pest').after(delayNs);
      assert.equal(
        transfer(0x21, bytes, length),
        Array.from({ length }, (_, index) => (seed + index) & 0xff),
      );
    }
  }
  assert.ok(interrupts >= 49, `${interrupts} interrupts came`);
  assert.equal(bench.violations, []);
});

test('the EEPROM driver works on it, with pages that are longer than one read may be', async () => {
  const chip = { kind: 'eeprom-24c', bus: 'iic', address: 0x50, bytes: 128 * 1024 };
  const { bench, driver } = await setUp({ chip });
  const eeprom = new Eeprom24c(driver, chip);
  const written = Uint8Array.from({ length: 300 }, (_, index) => index * 7);
  const read = new Uint8Array(300);
  assert.equal([eeprom.pageBytes, eeprom.write(256, written, 300), eeprom.read(256, read, 300)], [256, 0, 0]);
  assert.equal([read, bench.violations], [written, []]);
});

test.run();
