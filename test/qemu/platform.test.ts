// The interrupt controller, the timer and both UARTs, compiled, on QEMU's models and on ours.

import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { buildFirmware, runFirmware } from '../support/firmware.ts';
import { withQemu } from '../support/qemu.ts';

/** Echoes a line, sleeping between its bytes, and then waits for three ticks of 100 ms. */
const APP = `
import { idle, listenToConsole, micros, readConsole, Timer, writeConsole } from 'tsfw/hal';

let ticks = 0;
const timer = new Timer(() => { ticks++; });

export function main(): number {
  listenToConsole();
  console.log('ready');
  for (let byte = 0; byte !== 10; ) {
    byte = readConsole();
    if (byte >= 0) writeConsole(byte);
    else idle();
  }
  const start = micros();
  timer.startPeriodic(100_000);
  while (ticks < 3) idle();
  console.log(\`slept \${(micros() - start) >>> 0} us\`);
  return 0;
}`;
const LINE = 'a line that is longer than any FIFO\n';
const sleptUs = (text) => Number(/slept (\d+)/.exec(text)[1]);

for (const [program, machine, board] of [
  ['qemu-system-microblazeel', 'petalogix-ml605', 'ml605'],
  ['qemu-system-microblaze', 'petalogix-s3adsp1800', fileURLToPath(new URL('s3adsp1800.ts', import.meta.url))],
]) {
  test(`input and timers wake the CPU on ${machine}, and its time is the host's`, async () => {
    const { elf } = await buildFirmware(APP, { board });
    await withQemu({ program, machine, elf }, async (qemu) => {
      await qemu.expect(/ready\n/);
      const start = performance.now();
      const text = await qemu.expect(/us\n/, LINE);
      assert.ok(text.startsWith(LINE), text);
      assert.ok(sleptUs(text) >= 300_000 && sleptUs(text) <= 1000 * (performance.now() - start), text);
    });

    const ours = await runFirmware(APP, { board, input: LINE });
    assert.equal([ours.outcome, ours.machine.diagnostics.all], [{ kind: 'halted', status: 0 }, []]);
    assert.ok(ours.text.startsWith(`ready\n${LINE}`) && Math.abs(sleptUs(ours.text) - 300_010) <= 10, ours.text);
  });
}

test.run();
