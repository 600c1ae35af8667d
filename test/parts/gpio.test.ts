// The offsets and bits are literal, so that the descriptions which driver and model share are checked too.

import { createBench } from 'tsfw/bench';
import { AxiGpio } from 'tsfw/drivers/axi-gpio';
import { LitexGpio } from 'tsfw/drivers/litex-gpio';
import { read32, Status, write32 } from 'tsfw/hal';
import { test } from 'uvu';
import * as assert from 'uvu/assert';

const base = 0x40000000;
const axi = (channels, options = { irq: 3 }) => ({ kind: 'axi-gpio', base, channels, ...options });
const litex = (options) => ({ kind: 'litex-gpio', base, width: 4, ...options });
const rulesOf = (bench) => bench.violations.map(({ rule }) => rule);

test('AXI GPIO: TRI makes inputs, the channels are 8 bytes apart, and reset gives the built-in defaults', async () => {
  const bench = await createBench({ gpio: axi([{ width: 8 }, { width: 4, doutDefault: 9, triDefault: 0xc }]) });
  assert.equal([read32(base + 0x4), read32(base + 0xc), bench.readPins('gpio2')], [0xffffffff, 0xc, 1]);
  write32(base, 0xff);
  assert.is(bench.readPins('gpio'), 0);
  write32(base + 0x4, 0xf0);
  bench.setPins('gpio.6', 1);
  write32(base + 0x8, 2);
  assert.equal([bench.readPins('gpio'), read32(base), bench.readPins('gpio2'), rulesOf(bench)], [0x4f, 0x4f, 2, []]);
  bench.setPins('gpio.0', 0);
  assert.equal(rulesOf(bench), ['pin-contention']);
});

test('AXI GPIO: a change of an input sets its channel in ISR, where writing 1 toggles', async () => {
  const bench = await createBench({ gpio: axi([{ direction: 'out' }, { direction: 'in' }]) });
  write32(base, 0x80000001);
  assert.equal([read32(base + 0x120), bench.readPins('gpio')], [0, 0x80000001]);
  bench.setPins('gpio2.31', 1);
  assert.equal([read32(base + 0x120), read32(base + 0x8)], [2, 0x80000000]);
  write32(base + 0x120, 3);
  assert.is(read32(base + 0x120), 1);
});

test('AXI GPIO: a core with one channel reports a use of the second', async () => {
  const bench = await createBench({ gpio: axi([{}]) });
  write32(base + 0x8, 1);
  assert.equal(rulesOf(bench), ['no-second-channel']);
});

test('AXI GPIO: the driver enables the interrupt of just the channel that is watched', async () => {
  const part = axi([{ direction: 'out' }, { direction: 'in' }]);
  const bench = await createBench({ gpio: part });
  const [leds, buttons] = new AxiGpio(part).channels;
  assert.equal([leds.onChange(() => {}), leds.setOutputs(1)], [Status.Unsupported, Status.Unsupported]);
  assert.is(
    buttons.onChange((values) => leds.write(values)),
    Status.Ok,
  );
  assert.equal([read32(base + 0x11c), read32(base + 0x128)], [0x80000000, 2]);
  bench.setPins('gpio2', 0xfedcba98);
  bench.advance(10_000);
  assert.equal([bench.readPins('gpio'), read32(base + 0x120)], [0xfedcba98, 0]);
});

test('LiteX: a tristate block has oe, in and out, and its events follow mode and edge', async () => {
  const bench = await createBench({ gpio: litex({ irq: 3 }) });
  write32(base + 0x8, 0xff);
  write32(base + 0x0, 0b1000);
  assert.equal([read32(base + 0x8), read32(base + 0x4), read32(base + 0x18)], [0xf, 0b1000, 0b1000]);
  write32(base + 0x0c, 0b100);
  write32(base + 0x10, 0b010);
  const eventsAfter = (value) => {
    write32(base + 0x18, 0xf);
    for (const pin of [0, 1, 2]) bench.setPins(`gpio.${pin}`, value);
    return read32(base + 0x18);
  };
  assert.equal([eventsAfter(1), eventsAfter(0)], [0b101, 0b110]);
});

test('LiteX: an input block starts with `in`, and has ev_enable at 0x14', async () => {
  const part = litex({ direction: 'in', irq: 3 });
  const bench = await createBench({ gpio: part });
  new LitexGpio(part).onChange(() => {});
  bench.setPins('gpio', 5);
  assert.equal(
    [0x0, 0x4, 0x14].map((offset) => read32(base + offset)),
    [5, 0xf, 0xf],
  );
});

test("LiteX: the LED chaser runs until the firmware's first write", async () => {
  const part = litex({ direction: 'out', chaser: true });
  const bench = await createBench({ leds: part });
  const next = () => {
    bench.advance(125e6);
    return bench.readPins('leds');
  };
  assert.equal(Array.from({ length: 9 }, next), [1, 3, 7, 15, 14, 12, 8, 0, 1]);
  new LitexGpio(part).write(6);
  assert.equal([read32(base), next(), next()], [6, 6, 6]);
});

// The HAL never sleeps again once a line is polled, so these come last.
for (const [title, part, make] of [
  ['AXI GPIO', axi([{ width: 4 }]), (part) => new AxiGpio(part).channels[0]],
  ['AXI GPIO, active low', axi([{ width: 4, activeLow: true }]), (part) => new AxiGpio(part).channels[0]],
  ['LiteX', litex({ irq: 3 }), (part) => new LitexGpio(part)],
  ['AXI GPIO, polled', axi([{ width: 4 }], {}), (part) => new AxiGpio(part).channels[0]],
  ['LiteX, polled and active low', litex({ activeLow: true }), (part) => new LitexGpio(part)],
]) {
  test(`${title}: the driver keeps the Gpio contract`, async () => {
    const bench = await createBench({ gpio: part });
    const gpio = make(part);
    gpio.write(0b0001);
    assert.equal([gpio.width, gpio.read(), bench.readPins('gpio')], [4, 0, 0]);
    assert.is(gpio.setOutputs(0b0011), Status.Ok);
    const changes = [];
    gpio.onChange((values, changed) => changes.push([values, changed]));
    for (const step of [
      () => gpio.set(1, true),
      () => bench.setPins('gpio.3', 1),
      () => gpio.set(0, false),
      () => gpio.set(32, true),
      () => bench.setPins('gpio.3', null),
    ]) {
      step();
      bench.advance(10_000);
    }
    assert.equal(changes, [
      [0b1011, 0b1000],
      [0b0010, 0b1000],
    ]);
    assert.equal([gpio.read(), bench.readPins('gpio'), bench.violations], [0b0010, 0b0010, []]);
  });
}

test.run();
