import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, platform } from '../../boards/bare.ts';
import { XilinxTimer } from '../../firmware/drivers/xilinx-timer/driver.ts';
import { attachInterrupt, detachInterrupt, disableInterrupts, micros, sleepMicros } from '../../hal/index.ts';
import { brokenRules, registersOf } from '../support/registers.ts';
import { sourceBoard } from '../support/source-board.ts';

const [INTC, TIMER] = [0x81800000, 0x83c00000];
const [LEVEL_INPUT, EDGE_INPUT] = [5, 3];

function withTimerAt(clockHz) {
  const timer = { ...board.parts.timer, clockHz };
  return sourceBoard({ ...board, parts: { ...board.parts, timer } }, { ...platform, timebase: new XilinxTimer(timer) });
}

test('the interrupt controller latches requests, and a level that is still high comes back', async () => {
  const { machine, read, write } = await registersOf(board, INTC);
  assert.is(read(0x18), 0xffffffff);
  write(0x1c, 3);
  machine.irq(LEVEL_INPUT).set(true);
  machine.irq(EDGE_INPUT).set(true);
  assert.equal([read(0x00), read(0x04), machine.cpuInterrupt.level], [0x28, 0, false]);
  write(0x10, 0x28);
  assert.equal([read(0x08), read(0x18), machine.cpuInterrupt.level], [0x28, 3, true]);
  write(0x0c, 0x28);
  assert.equal([read(0x00), read(0x18)], [0x20, 5]);
  write(0x14, 0x20);
  assert.equal([read(0x08), machine.cpuInterrupt.level], [0x08, false]);
});

test('software can raise a request only until HIE is set, which cannot be undone', async () => {
  const { machine, read, write } = await registersOf(board, INTC);
  machine.irq(EDGE_INPUT).pulse();
  write(0x00, 0x80000000);
  write(0x1c, 2);
  write(0x1c, 1);
  write(0x00, 1);
  assert.equal([read(0x00), read(0x1c), brokenRules(machine)], [0x80000000, 3, ['isr-write-ignored']]);
});

test('an edge that comes during its handler is served again, and a level is served once', async () => {
  const { machine } = await sourceBoard(board, platform);
  const served = [];
  attachInterrupt(EDGE_INPUT, () => served.push('edge') === 1 && machine.irq(EDGE_INPUT).pulse());
  attachInterrupt(LEVEL_INPUT, () => served.push('level') && machine.irq(LEVEL_INPUT).set(false));
  machine.irq(EDGE_INPUT).pulse();
  machine.irq(LEVEL_INPUT).set(true);
  sleepMicros(10);
  assert.equal(served, ['edge', 'edge', 'level']);
  detachInterrupt(EDGE_INPUT);
});

test('a counter reloads every TLR + 2 cycles going down, and every 0xFFFFFFFF - TLR + 2 going up', async () => {
  for (const [control, load] of [
    [0xd2, 98],
    [0xd0, 0xffffffff - 98],
  ]) {
    const { machine, write, wait } = await registersOf(board, TIMER);
    const times = [];
    machine.irq(0).listen((level) => level && times.push(machine.clock.now) && write(0x10, 0x100 | control));
    write(0x14, load);
    write(0x10, 0x20);
    write(0x10, control);
    wait(3500);
    assert.equal(times, [990, 1990, 2990]);
  }
});

test('a counter stands while LOAD is set or ENT is clear, and after its rollover without ARHT', async () => {
  const { machine, read, write, wait } = await registersOf(board, TIMER);
  write(0x4, 500);
  const counts = [0xa2, 0x82, 0x02, 0x82].map((control) => {
    write(0x0, control);
    wait(1000);
    return read(0x8);
  });
  assert.equal(counts, [500, 400, 400, 300]);
  wait(1e6);
  assert.equal([read(0x0), read(0x8), machine.irq(0).level], [0x182, 0xffffffff, false]);
  write(0x0, 0x400);
  wait(1000);
  assert.is(read(0x18), 100);
  write(0x0, 0x801);
  assert.equal(brokenRules(machine), ['not-modelled']);
});

test('after five hours of sleep the clock is off by no more than the cycle that each reload takes', async () => {
  for (const hz of [2_000_000, 62_500_000, 66_666_667, 100_000_000, 400_000_000]) {
    const { machine } = await withTimerAt(hz);
    for (let i = 0; i < 10; i++) sleepMicros(1800e6);
    const behindUs = (Math.floor(machine.clock.now / 1000) - micros()) | 0;
    assert.ok(behindUs >= 0 && behindUs <= 7, `${behindUs} µs behind at ${hz} Hz`);
    assert.equal(brokenRules(machine), []);
  }
});

test('the clock keeps time through hours in which nothing asks for it', async () => {
  const { machine } = await sourceBoard(board, platform);
  // Firmware that only computes lets its interrupts in, and touches nothing.
  for (let second = 1; second <= 7200; second++) {
    machine.clock.advanceTo(second * 1e9);
    platform.interrupts.disable(31);
  }
  assert.ok(Math.abs((micros() - 7200e6) | 0) <= 3);
});

test('with interrupts off, reading the clock is enough to keep it', async () => {
  const { machine } = await withTimerAt(62_500_000);
  disableInterrupts();
  for (let second = 30; second <= 600; second += 30) {
    machine.clock.advanceTo(second * 1e9);
    assert.ok(Math.abs(micros() - second * 1e6) <= 2);
  }
});

test('the clock never steps back, and skips no microsecond, at the turn of a second', async () => {
  const { machine } = await withTimerAt(66_666_667);
  machine.clock.advanceTo(1e9 - 5000);
  const readings = Array.from({ length: 100 }, micros);
  assert.ok(readings[0] < 1e6 && readings.at(-1) > 1e6);
  assert.equal([...new Set(readings.slice(1).map((now, i) => now - readings[i]))].sort(), [0, 1]);
});

test('a clock of 1 MHz keeps time', async () => {
  const { machine } = await withTimerAt(1_000_000);
  for (const us of [500_000, 999_000, 1_001_000, 60_250_000]) {
    machine.clock.advanceTo(us * 1000);
    assert.ok(Math.abs(micros() - us) <= 2);
  }
});

test('a clock rate that the timer cannot serve is refused at build time', () => {
  for (const clockHz of [0, 999_999, 2e9, 62.5, undefined]) {
    assert.throws(() => new XilinxTimer({ ...board.parts.timer, clockHz }), /1 MHz to 1 GHz/);
  }
});

test.run();
