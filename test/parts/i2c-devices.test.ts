import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as bare, platform } from '../../boards/bare.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { DwI2c } from '../../firmware/drivers/dw-i2c/driver.ts';
import { Eeprom24c } from '../../firmware/drivers/eeprom-24c/driver.ts';
import { Lm75 } from '../../firmware/drivers/lm75/driver.ts';
import { Status, sleepMicros } from '../../hal/index.ts';
import { watchI2c } from '../support/i2c.ts';
import { sourceBoard } from '../support/source-board.ts';

const pattern = (length) => Uint8Array.from({ length }, (_, i) => 7 * i + 1);

async function bench(eeprom = { bytes: 256 }, seed = 1) {
  const parts = {
    i2c: { kind: 'dw-i2c', base: 0xc0000000, irq: 5, clockHz: 100_000_000, busHz: 400_000 },
    eeprom: { kind: 'eeprom-24c', bus: 'i2c', address: 0x50, ...eeprom },
    sensor: { kind: 'lm75', bus: 'i2c', address: 0x48 },
  };
  const { machine } = await sourceBoard({ ...bare, parts: { ...bare.parts, ...parts } }, platform, { seed });
  const i2c = new DwI2c(parts.i2c);
  return {
    machine,
    chip: machine.parts.get('eeprom'),
    thermometer: machine.parts.get('sensor'),
    bus: watchI2c(machine.parts.get('i2c').i2c),
    eeprom: new Eeprom24c(i2c, parts.eeprom),
    sensor: new Lm75(i2c, parts.sensor),
    raw(address, bytes, count = 0) {
      const read = new Uint8Array(count);
      const status = i2c.transfer(address, Uint8Array.from(bytes), bytes.length, read, count);
      return status === Status.Ok ? [...read] : status;
    },
  };
}

test('a write past the end of a page wraps to its start, and a read wraps at the end of the chip', async () => {
  const { raw } = await bench();
  raw(0x50, [6, 1, 2, 3, 4]);
  sleepMicros(5000);
  assert.equal(raw(0x50, [0xff], 10), [0xff, 3, 4, 0xff, 0xff, 0xff, 0xff, 1, 2, 0xff]);
});

test('the chip ignores its address for 5 ms after a write, and drops a write that has no STOP', async () => {
  const { raw } = await bench();
  raw(0x50, [0, 1]);
  sleepMicros(4700);
  assert.is(raw(0x50, []), Status.NoDevice);
  sleepMicros(300);
  raw(0x50, [0, 2], 1);
  assert.equal(raw(0x50, [0], 1), [1]);
});

for (const [bytes, offset, first] of [
  [128, 3, 'S a0+ 03+ 01+'],
  [2048, 0x2f5, 'S a4+ f5+ 01+'],
  [4096, 0x2f5, 'S a0+ 02+ f5+ 01+'],
  [262144, 0x1fff0, 'S a2+ ff+ f0+ 01+'],
]) {
  test(`the driver writes across the pages and blocks of a chip of ${bytes} bytes`, async () => {
    const { eeprom, chip, bus, machine } = await bench({ bytes });
    const expected = new Uint8Array(bytes).fill(0xff);
    expected.set(pattern(100), offset);
    assert.is(eeprom.write(offset, pattern(100), 100), Status.Ok);
    assert.ok(Buffer.from(chip.contents).equals(expected) && bus.text().startsWith(first));
    const read = new Uint8Array(100);
    assert.equal([eeprom.read(offset, read, 100), read, machine.diagnostics.all], [Status.Ok, pattern(100), []]);
  });
}

test('the driver polls for the end of a write cycle, and gives up on one that never ends', async () => {
  const quick = await bench({ bytes: 256, writeCycleUs: 1000 });
  quick.eeprom.write(0, pattern(1), 1);
  assert.ok(quick.machine.clock.now > 1e6 && quick.machine.clock.now < 2e6);
  const broken = await bench({ bytes: 256, writeCycleUs: 1e6 });
  assert.equal(
    [broken.eeprom.write(0, pattern(1), 1), broken.eeprom.read(0, pattern(1), 1)],
    [Status.Timeout, Status.NoDevice],
  );
});

test('ranges outside the chip or the array, and chips that do not exist, are refused', async () => {
  const { eeprom, chip, bus } = await bench();
  const statuses = [eeprom.write(255, pattern(2), 2), eeprom.read(-1, pattern(2), 2), eeprom.write(0, pattern(2), 3)];
  assert.equal([statuses, bus.text()], [Array(3).fill(Status.Invalid), '']);
  assert.throws(() => new Eeprom24c(null, { address: 0x50, bytes: 3000 }), /No 24C EEPROM has 3000 bytes/);
  assert.throws(() => new Eeprom24c(null, { address: 0x51, bytes: 512 }), /takes 2 bus addresses/);
  assert.throws(() => chip.load(pattern(257)), /257 bytes does not fit/);
  const parts = { sensor: { kind: 'lm75', bus: 'i2c', address: 0x48 } };
  assert.match((await Machine.create({ ...bare, parts }).catch((error) => error)).message, /not an I2C controller/);
});

test('contents can be loaded and watched, and the WP pin keeps them', async () => {
  const { eeprom, chip, raw } = await bench();
  const seen = [];
  chip.load(Uint8Array.of(1, 2));
  chip.observe(() => seen.push([...chip.contents.subarray(0, 3)]));
  eeprom.write(1, Uint8Array.of(9), 1);
  chip.writeProtected = true;
  eeprom.write(0, Uint8Array.of(5), 1);
  assert.equal([seen, raw(0x50, [0], 3)], [[[1, 9, 0xff]], [1, 9, 0xff]]);
});

test('a power cut at any byte keeps those before it, tears the rest of its page, and spares later pages', async () => {
  const fates = new Set();
  for (let cut = 0; cut < 20; cut++) {
    const { eeprom, chip, raw } = await bench({ bytes: 256 }, cut);
    chip.load(new Uint8Array(256));
    chip.cutPowerAfter(cut);
    assert.is(eeprom.write(0, pattern(20), 20), Status.Timeout);
    chip.restorePower();
    const pageEnd = Math.min(20, (cut | 7) + 1);
    const after = raw(0x50, [0], 32);
    assert.equal([after.slice(0, cut), after.slice(pageEnd)], [[...pattern(cut)], Array(32 - pageEnd).fill(0)]);
    for (const byte of after.slice(cut, pageEnd)) fates.add({ 0: 'old', 255: 'erased' }[byte] ?? 'partial');
  }
  assert.equal([...fates].sort(), ['erased', 'old', 'partial']);
});

test('a power cut loses bytes that are still on the bus, and half of those halfway through their cycle', async () => {
  for (const [afterNs, kept] of [
    [100_000, 0],
    [2_900_000, 4],
  ]) {
    const { eeprom, chip, machine } = await bench();
    machine.clock.after(afterNs, () => chip.cutPower());
    assert.is.not(eeprom.write(0, pattern(8), 8), Status.Ok);
    assert.is(
      pattern(8).findIndex((byte, i) => chip.contents[i] !== byte),
      kept,
    );
  }
});

test("the sensor's readings are the nine-bit codes of the LM75's temperature table", async () => {
  const { sensor, thermometer, raw } = await bench();
  for (const [celsius, code] of [
    [125, 0x0fa],
    [25, 0x032],
    [0.5, 0x001],
    [0, 0],
    [-0.5, 0x1ff],
    [-25, 0x1ce],
    [-55, 0x192],
  ]) {
    thermometer.setTemperature(celsius);
    sleepMicros(100_000);
    assert.equal(raw(0x48, [0], 2), [code >> 1, (code & 1) << 7]);
    assert.equal([sensor.measure(), sensor.millidegrees], [Status.Ok, 1000 * celsius]);
  }
  assert.equal(
    [raw(0x48, [3], 2), raw(0x48, [2], 2), raw(0x48, [], 2)],
    [
      [80, 0],
      [75, 0],
      [75, 0],
    ],
  );
});

test('the alarm waits for its fault queue, has hysteresis, and in interrupt mode is released by a read', async () => {
  const { sensor, thermometer, machine } = await bench();
  const alarmAt = (celsius, conversions) => {
    thermometer.setTemperature(celsius);
    sleepMicros(100_000 * conversions);
    return thermometer.alarm.level;
  };
  assert.equal([sensor.setAlarm(40_000, -10_500, 3), sensor.setAlarm(0, 500)], [Status.Invalid, Status.Invalid]);
  assert.is(sensor.setAlarm(40_000, -10_500, 4), Status.Ok);
  assert.equal([alarmAt(41, 3), alarmAt(41, 1), alarmAt(-10.5, 9), alarmAt(-11, 4)], [false, true, true, false]);
  sensor.setInterruptMode(true);
  assert.is(alarmAt(41, 4), true);
  sensor.measure();
  assert.equal([alarmAt(41, 9), alarmAt(-11, 4), machine.diagnostics.all], [false, true, []]);
});

test('a sensor that is shut down keeps its last reading', async () => {
  const { sensor, thermometer } = await bench();
  thermometer.setTemperature(30);
  const readings = [true, false].map((off) => {
    sensor.setShutdown(off);
    sleepMicros(200_000);
    sensor.measure();
    return sensor.millidegrees;
  });
  assert.equal(readings, [25_000, 30_000]);
});

test.run();
