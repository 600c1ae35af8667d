// The watchdog and LiteX's ctrl, and pins and resets in images, source runs, scenarios and waveforms.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { createBench } from 'tsfw/bench';
import { AxiWatchdog } from 'tsfw/drivers/axi-watchdog';
import { LitexCtrl } from 'tsfw/drivers/litex-ctrl';
import { attachInterrupt, detachInterrupt, read32, Status, write32 } from 'tsfw/hal';
import { ImageCache, runScenario } from 'tsfw/sim';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board as tsnBoard } from '../../boards/tsn-switch.ts';
import { recordWaveforms } from '../../emulator/debug/waveforms.ts';
import { startFirmware } from '../support/firmware.ts';
import { refuses } from '../support/refusal.ts';
import { scratchFile } from '../support/scratch.ts';

const base = 0x41a00000;
/** Its period is 1.024 ms. */
const part = { kind: 'axi-watchdog', base, irq: 4, clockHz: 1_000_000, interval: 10 };
const US = 1000;
const [board, lives] = ['small-parts', 'lives'].map((name) =>
  fileURLToPath(new URL(`programs/${name}.ts`, import.meta.url)),
);
const exampleOf = (page) => {
  const text = readFileSync(new URL(`../../docs/parts/${page}.md`, import.meta.url), 'utf8');
  return scratchFile(`${page}.ts`, /```ts\n(.*?)```/s.exec(text)[1]);
};

test('the watchdog interrupts at its first expiry, resets at its second, and remembers that', async () => {
  const bench = await createBench({ watchdog: part });
  let warnedNs = 0;
  attachInterrupt(4, () => {
    warnedNs = bench.nowNs;
    detachInterrupt(4);
  });
  bench.advance(5000 * US);
  assert.is(read32(base + 0x8), 5000);
  write32(base + 0x0, 0xe);
  write32(base + 0x4, 1);
  bench.advance(2040 * US);
  assert.equal([warnedNs, read32(base + 0x8), read32(base), bench.resets], [6024 * US, 2040, 0x6, []]);
  bench.advance(10_000 * US);
  assert.equal([read32(base), read32(base + 0x4), bench.resets], [0x8, 0, ['watchdog']]);
  write32(base, 0x8);
  assert.equal([read32(base), bench.violations], [0, []]);
});

test('a fed watchdog never resets, and stops unless it is built not to', async () => {
  for (const enableOnce of [false, true]) {
    const bench = await createBench({ watchdog: { ...part, enableOnce } });
    const watchdog = new AxiWatchdog({ ...part, enableOnce });
    watchdog.start();
    for (let feed = 0; feed < 20; feed++) {
      bench.advance((watchdog.periodUs - 1) * US);
      watchdog.feed();
    }
    assert.equal([watchdog.periodUs, read32(base), read32(base + 0x4), bench.resets], [1024, 0x2, 1, []]);
    assert.is(watchdog.stop(), enableOnce ? Status.Unsupported : Status.Ok);
    if (enableOnce) for (const offset of [0x0, 0x4]) write32(base + offset, 0);
    bench.advance(5000 * US);
    assert.equal([bench.resets.length, watchdog.causedLastReset()], [Number(enableOnce), enableOnce]);
  }
});

test("on an 8-bit bus, LiteX's ctrl has a byte in each word, and the highest first", async () => {
  const csrs = { reset: [0, 1], scratch: [0x4, 4], bus_errors: [0x14, 4] };
  const ctrl = { kind: 'litex-ctrl', base, csrWidth: 8, csrs };
  const bench = await createBench({ ctrl });
  const driver = new LitexCtrl(ctrl);
  assert.equal(
    [...[0x4, 0x8, 0xc, 0x10].map((at) => read32(base + at)), driver.busErrors()],
    [0x12, 0x34, 0x56, 0x78, 0],
  );
  driver.reset();
  assert.equal([bench.resets, bench.violations], [['ctrl'], []]);
});

test("LiteX's ctrl resets the design, and its scratch register with it", async () => {
  const bench = await createBench({ ctrl: { kind: 'litex-ctrl', base } });
  write32(base + 0x4, 5);
  assert.is(read32(base + 0x4), 5);
  write32(base, 1);
  assert.equal([read32(base + 0x4), read32(base + 0x8), read32(base), bench.resets], [0x12345678, 0, 0, ['ctrl']]);
});

test('a reset names a part that it does not reach, also one with many windows', async () => {
  const { intc, ...core } = tsnBoard.parts;
  const bench = await createBench({ ...core, ctrl: { kind: 'litex-ctrl', base } });
  write32(base, 1);
  read32(base);
  assert.equal(
    bench.violations.map(({ part, message }) => [part, /no `onReset`/.test(message)]),
    [['bridge', true]],
  );
});

for (const options of [{ source: true }, { cpu: 'rv32', check: true }, { cpu: 'microblazeel' }]) {
  test(`firmware starts afresh after a reset, a hang and a trap: ${JSON.stringify(options)}`, async () => {
    const { runner, machine, text } = await startFirmware(lives, { board, ...options });
    const resets = [];
    let dump = '';
    machine.resets.listen(({ part, trap }) => resets.push([part, trap?.line]));
    const vcd = recordWaveforms(machine, { write: (more) => (dump += more) });
    assert.equal(runner.run(), { kind: 'halted', status: 5 });
    machine.console.drain();
    vcd.end();
    const life = (number, byWatchdog) => `life ${number}: ${byWatchdog} 7 0 -12500`;
    const trap = 'trap: test/parts/programs/lives.ts:24: index out of range';
    const lines = [
      life(0, false),
      life(1, false),
      life(2, true),
      trap,
      life(3, true),
      trap,
      life(4, false),
      life(5, true),
    ];
    assert.equal(text().trim().split(/\r?\n/), lines);
    assert.equal(resets, [
      ['ctrl', undefined],
      ['watchdog', undefined],
      ['watchdog', 24],
      ['ctrl', 24],
      ['watchdog', undefined],
    ]);
    assert.equal(machine.diagnostics.all, []);
    const rises = (wire) => dump.split(`\n1${new RegExp(`wire 1 (\\S+) ${wire} `).exec(dump)[1]}\n`).length - 1;
    assert.equal(['board_reset', 'leds_0', 'leds_2', 'leds_3'].map(rises), [5, 3, 3, 0]);
  });
}

const resetting = (top, first = '') => `import { boardReset } from 'tsfw/board';
  ${top}
  export function main(): void { ${first} boardReset.reset(); }`;

test('an image that cannot restore its data, and source that cannot start again, say so at a reset', async () => {
  const app = resetting(
    'const big = new Uint8Array(40_000).fill(1);',
    'for (let i = 0; i < 40_000; i++) big[i] += big[0];',
  );
  const { runner, machine } = await startFirmware(app, { board, strict: true });
  assert.equal(
    [runner.run(1e8).kind, machine.diagnostics.all.map(({ rule }) => rule)],
    ['broke-rule', ['not-restartable']],
  );
  const source = await startFirmware(resetting('await 0;'), { board, source: true });
  refuses(() => source.runner.run(1e8), /source cannot start again if a top level awaits/);
});

const images = new ImageCache();
async function verdicts(dut, expect, more = {}) {
  const { checks } = await runScenario(
    { version: 1, duration: '400ms', boards: { dut: { board, ...dut } }, expect, ...more },
    { images },
  );
  return checks.map(({ passed, detail }) => `${passed ? 'ok' : 'FAIL'} ${detail}`);
}

test("a scenario presses a button, and expects the LED that the manual's app lights", async () => {
  const input = [
    { at: '50ms', press: 'buttons.1' },
    { at: '200ms', pins: { buttons: 0x11 } },
  ];
  const expect = [
    { board: 'dut', from: '51ms', until: '150ms', pins: { 'leds.1': 1, 'leds.0': 0 } },
    { board: 'dut', pins: { leds: 0x11 }, changes: { 'leds.1': 2, leds: 3 }, resets: 0 },
    { board: 'dut', from: '51ms', until: '160ms', pins: { leds: 2 } },
    { board: 'dut', until: '40ms', pins: { 'leds.1': 1 }, changes: { leds: { min: 1 } } },
  ];
  const found = await verdicts({ app: exampleOf('gpio'), input }, expect);
  assert.equal(
    found.slice(0, 6).map((line) => line.slice(0, 4)),
    ['ok 1', 'ok 0', 'ok 1', 'ok 2', 'ok 3', 'ok 0'],
  );
  assert.match(found[6], /^FAIL 0 at 150\.0\d* ms, expected 2$/);
  assert.equal(found.slice(7), ['FAIL 0 at 40 ms, expected 1', 'FAIL 0, expected at least 1: 1 under']);
});

test('a wrong pin or value is refused at its place', async () => {
  for (const [item, pattern] of [
    [{ press: 'button.0' }, /press.*There is no group of pins "button".*buttons/s],
    [{ press: 'buttons.5' }, /There is no pin "buttons.5": the last is buttons.4/],
    [{ pins: { 'buttons.0': 2 } }, /"buttons.0" takes a value from 0 to 1, not 2/],
    [{}, /Give one of "line", "press" and "pins"/],
  ]) {
    const error = await verdicts({ app: exampleOf('gpio'), input: [{ at: '1ms', ...item }] }, []).catch(
      (error) => error,
    );
    assert.match(error.message, pattern);
  }
});

test("a reset fails a scenario unless it is expected, and the manual's app outlives a stall", async () => {
  const app = exampleOf('reset');
  const faults = [{ at: '100ms', for: '50ms', starve: 'dut' }];
  assert.equal(await verdicts({ app }, [{ board: 'dut', resets: 0 }]), ['ok 0, expected 0']);
  assert.match((await verdicts({ app }, [], { faults }))[0], /^FAIL reset by watchdog at 11\d/);
  const found = await verdicts({ app }, [{ board: 'dut', prints: 'the watchdog reset the board', resets: 1 }], {
    faults,
  });
  assert.match(found.join('\n'), /^ok .* was printed at 15\d.*\nok 1, expected 1; first reset by watchdog at 11\d/);
});

test.run();
