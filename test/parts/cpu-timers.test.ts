// Timers that lie in or beside a CPU, and timers that have no interrupt.

import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ArcTimer } from '../../firmware/drivers/arc-timer/driver.ts';
import { LitexUart } from '../../firmware/drivers/litex-uart/driver.ts';
import { RiscvPlic } from '../../firmware/drivers/riscv-plic/driver.ts';
import { RiscvTimer } from '../../firmware/drivers/riscv-timer/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../../firmware/drivers/xilinx-timer/driver.ts';
import { idle, micros, sleepMicros } from '../../hal/index.ts';
import { CLOCK_HZ, design, intc, timer, uart } from '../cpus/designs.ts';
import { brokenRules } from '../support/registers.ts';
import { sourceBoard } from '../support/source-board.ts';

const start = (parts, platform) =>
  sourceBoard(design('timers', 'rv32', { ...parts, uart: uart() }, { clockHz: 1e9 }), {
    ...platform,
    console: new LitexUart(uart()),
  });

test('the machine timer keeps time and wakes on time, at any clock rate and over any gap', async () => {
  const rates = fc.oneof(fc.constantFrom(32_768, 1e6, 1e9), fc.integer({ min: 1e6, max: 1e9 }));
  const waits = fc.array(fc.integer({ min: 1, max: 2e9 }), { maxLength: 4 });
  const property = fc.asyncProperty(rates, waits, async (clockHz, gapsUs) => {
    const parts = {
      plic: { kind: 'riscv-plic', base: 0xf0c00000 },
      timer: { kind: 'riscv-timer', base: 0xf0010000, clockHz },
    };
    const timebase = new RiscvTimer(parts.timer);
    const { clock } = (await start(parts, { interrupts: new RiscvPlic(parts.plic, timebase), timebase })).machine;
    // The reading and the deadline are each rounded to a microsecond and a tick, and an alarm is set a tick late.
    // The register accesses on the way take a further half microsecond at most.
    const slackUs = 3e6 / clockHz + 2.5;
    for (const us of gapsUs) {
      clock.advanceTo(clock.now + 1000 * us);
      assert.ok(Math.abs((micros() - clock.now / 1000) | 0) <= slackUs);
      const before = clock.now;
      sleepMicros(us >> 4);
      assert.ok(Math.abs((clock.now - before) / 1000 - (us >> 4)) <= slackUs);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a polled timer keeps time across the turns of its counter, as long as firmware idles', async () => {
  const { clock } = (await start({ timer: timer() }, { timebase: new XilinxTimer(timer()) })).machine;
  // A turn takes 86 s.
  for (let minute = 0; minute < 10; minute++) {
    clock.advanceTo(clock.now + 60e9);
    idle();
  }
  assert.ok(Math.abs(micros() - clock.now / 1000) < 3);
});

test('a second counter that the design lacks is reported', async () => {
  const parts = { intc: intc(), timer: timer({ irq: 0, oneTimerOnly: true }) };
  const xilinx = await start(parts, {
    interrupts: new XilinxIntc(intc()),
    timebase: new XilinxTimer(timer({ irq: 0 })),
  });
  const part = { kind: 'arc-timer', clockHz: CLOCK_HZ };
  const arc = await start({ timer: { ...part, timers: 1 } }, { timebase: new ArcTimer(part) });
  assert.equal([brokenRules(xilinx.machine), brokenRules(arc.machine)], [['absent-counter'], ['absent-counter']]);
});

test.run();
