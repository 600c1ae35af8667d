import { test } from 'uvu';
import * as assert from 'uvu/assert';
import recorded from '../../bench/echo/counts.json' with { type: 'json' };
import { buildPing, measureEcho, transcribe } from '../../bench/echo.ts';
import { targetNames } from '../../compiler/targets/target.ts';
import { buildFirmware, runFirmware } from '../support/firmware.ts';

const images = new Map();
const ping = (cpu) => images.get(cpu) ?? images.set(cpu, buildPing('ts', cpu)).get(cpu);

// Counts are exact, so this is no timed test. `RECORD=1 npm run bench -- echo` records them anew.
for (const cpu of targetNames()) {
  test(`ping on ${cpu} has under 16 KiB of code, and no cost is more than 2% over its record`, async () => {
    const costs = await measureEcho(await ping(cpu));
    assert.ok(costs.codeBytes < 16 * 1024, `${costs.codeBytes} bytes`);
    for (const [name, cost] of Object.entries(costs)) {
      assert.ok(cost <= recorded[cpu][name] * 1.02, `${name} is ${cost}, up from ${recorded[cpu][name]}`);
    }
  });
}

test('the C baseline sends and prints what ping does, for good frames and damaged ones', async () => {
  const ours = await transcribe(await ping('rv32'));
  assert.equal(await transcribe(await buildPing('c', 'rv32')), ours);
  assert.ok(ours.filter((line) => line.startsWith('net ')).length >= 12, 'most fates are met');
});

test('two bytes of DMA memory become one access only where their address is surely even', async () => {
  const app = `
    import { dmaMemory, getU16BE, type i32, loadWord, setU16BE } from 'tsfw/hal';
    const memory = dmaMemory(64);
    const shifted = memory.subarray(1);
    const cursor = { even: 2, odd: 4, startsOdd: 1 };
    function sumAt(offset: i32): i32 { let sum = 0; for (let i = 0; i < 2; i++) sum += getU16BE(memory, offset + 2 * i); return sum; }
    export function main() {
      const unknown = loadWord(memory, 15) & 7;
      for (let i = 0; i < 60; i++) memory[i] = i * 7;
      for (let round = 0; round < 4; round++) {
        console.log(getU16BE(memory, cursor.even), getU16BE(memory, cursor.odd), getU16BE(memory, cursor.startsOdd));
        console.log(getU16BE(shifted, cursor.even), getU16BE(memory, cursor.even + 1), sumAt(2 * unknown), sumAt(round));
        setU16BE(memory, cursor.odd, 0x1234);
        setU16BE(memory, cursor.even, 0xabcd);
        setU16BE(memory, (cursor.even >> 1) | 32, 0x5678);
        cursor.even = (cursor.even + 2 + (unknown << 1)) & 30;
        cursor.odd = (cursor.odd + 1 + unknown) & 31;
        cursor.startsOdd = (cursor.startsOdd + 2) & 31;
      }
    }`;
  const [compiled, source] = [await runFirmware(app, { cpu: 'microblaze' }), await runFirmware(app, { source: true })];
  assert.equal(compiled.machine.diagnostics.all, []);
  assert.is(compiled.text, source.text);
  assert.match((await buildFirmware(app, { cpu: 'microblaze' })).c, 'TSFW_EVEN(memory');
});

test.run();
