import { createBench } from 'tsfw/bench';
import { LitexTimer } from 'tsfw/drivers/litex-timer';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { read32, write32 } from '../../hal/index.ts';
import { timerCsrs } from '../macs/lite/csrs.ts';
import { startFirmware } from '../support/firmware.ts';

const BASE = 0xf0003800;
/** On a bench, each access takes one cycle of this clock. */
const PART = { kind: 'litex-timer', base: BASE, irq: 1, clockHz: 10_000_000 };
const [LOAD, RELOAD, EN, UPDATE_VALUE, VALUE, , EV_PENDING] = [0, 1, 2, 3, 4, 5, 6].map((word) => BASE + 4 * word);

test('the event is pending from reset, a period is one more than the reload value, and 0 stops the counter', async () => {
  const bench = await createBench({ timer: PART });
  assert.is(read32(EV_PENDING), 1);
  write32(LOAD, 3);
  write32(RELOAD, 4);
  write32(EV_PENDING, 1);
  write32(EN, 1);
  const counter = () => {
    write32(UPDATE_VALUE, 1);
    return read32(VALUE);
  };
  assert.is(read32(EV_PENDING), 0);
  assert.equal(Array.from({ length: 6 }, counter), [1, 4, 2, 0, 3, 1]);
  assert.is(read32(EV_PENDING), 1);
  write32(RELOAD, 0);
  bench.advance(1000);
  write32(EV_PENDING, 1);
  bench.advance(1000);
  assert.equal([counter(), read32(EV_PENDING), bench.violations], [0, 0, []]);
});

for (const [title, options] of [
  ['one counter', {}],
  ['8-bit CSRs', { csrWidth: 8, csrs: timerCsrs(8, false) }],
  ['the uptime counter', { csrs: timerCsrs(32, true) }],
  ['the low word of the uptime first', { csrOrdering: 'little', csrs: timerCsrs(32, true) }],
]) {
  test(`with ${title}, no cycle is lost in 500 alarms or in an idle hour, whatever the BIOS has left`, async () => {
    const bench = await createBench({ timer: { ...PART, ...options } });
    for (const address of [BASE, BASE + 4]) write32(address, 7);
    const timer = new LitexTimer({ ...PART, ...options });
    timer.start();
    const lead = () => timer.micros() - bench.nowNs / 1000;
    const before = lead();
    for (let alarm = 0; alarm < 500; alarm++) {
      timer.wakeAfter(50 + alarm);
      bench.advance((45 + alarm) * 1000);
      assert.ok(timer.isWaiting);
      // Every other alarm is replaced before it comes.
      if (alarm % 2 === 0) continue;
      bench.advance(10_000);
      assert.not(timer.isWaiting);
    }
    bench.advance(3600e9);
    assert.ok(Math.abs(lead() - before) < 1, `${lead() - before} us`);
    assert.equal(bench.violations, []);
  });
}

test('without an interrupt the counter is never restarted', async () => {
  const part = { ...PART, irq: undefined };
  const bench = await createBench({ timer: part });
  const timer = new LitexTimer(part);
  timer.start();
  timer.wakeAfter(100);
  bench.advance(1e6);
  assert.ok(Math.abs(timer.micros() - 1000) <= 1, `${timer.micros()}`);
  assert.is(read32(LOAD), 0xffffffff);
});

test('a timer that is not 32 bits wide is refused', () => {
  assert.throws(() => new LitexTimer({ ...PART, csrs: timerCsrs(8, false) }), /must be 32 bits wide/);
});

const SLEEPER = `
import { leds } from 'tsfw/board';
import { micros, sleepMicros } from 'tsfw/hal';

export function main(): void {
  const start = micros();
  leds.write(5);
  for (let sleeps = 0; sleeps < 5000; sleeps++) sleepMicros(100);
  const end = micros();
  leds.write(10);
  console.log((end - start) >>> 0);
}`;

test('an image on litex keeps time through 5,000 sleeps, as its LEDs show', async () => {
  const run = await startFirmware(SLEEPER, { board: 'litex' });
  const { clock, diagnostics, pins } = run.machine;
  const litNs = {};
  pins.get('leds').listen((levels) => Object.assign(litNs, { [levels]: clock.now }));
  run.until(() => false);
  const lead = Number(run.text()) - (litNs[10] - litNs[5]) / 1000;
  assert.ok(Math.abs(lead) < 2, `${lead} us`);
  assert.equal(diagnostics.all, []);
});

test.run();
