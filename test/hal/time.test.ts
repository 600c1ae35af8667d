// Deadlines, software timers and interrupts, on the bare board's parts.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { board, platform } from '../../boards/bare.ts';
import * as hal from '../../hal/index.ts';
import { dispatchInterrupt } from '../../hal/interrupts.ts';
import { sourceBoard } from '../support/source-board.ts';

const { micros, sleepMicros, deadlineAfter, hasPassed, idle, Timer, attachInterrupt } = hal;
const LONGEST_US = 2 ** 31 - 1;

/** A board whose microsecond clock wraps in 500 µs. `elapsed` is true time from then, rounded down to 10 µs. */
async function nearWrap() {
  const { machine } = await sourceBoard(board, platform);
  for (let i = 0; i < 4; i++) sleepMicros(1e9);
  sleepMicros(2 ** 32 - 500 - micros());
  const start = machine.clock.now;
  return { machine, elapsed: () => Math.floor((machine.clock.now - start) / 10_000) * 10 };
}

test('a deadline passes on time across the wrap of the clock', async () => {
  const { elapsed } = await nearWrap();
  const deadline = deadlineAfter(1000);
  assert.ok(deadline < micros());
  sleepMicros(990);
  assert.not(hasPassed(deadline));
  hal.delayMicros(11);
  assert.ok(hasPassed(deadline));
  assert.is(elapsed(), 1000);
});

test('the longest sleep is as long as it says', async () => {
  const { elapsed } = await nearWrap();
  sleepMicros(LONGEST_US);
  assert.ok(Math.abs(elapsed() - LONGEST_US) < 20);
});

test('timers fire in the order of their deadlines across the wrap, and a stopped or moved one does not', async () => {
  const { elapsed } = await nearWrap();
  const fired = [];
  const [a, b, c, d] = [...'abcd'].map((name) => new Timer(() => fired.push(`${name} ${elapsed()}`)));
  a.start(900);
  b.start(100);
  c.start(600);
  d.start(200);
  c.stop();
  d.start(700);
  while (a.isRunning) idle();
  assert.equal(fired, ['b 100', 'd 700', 'a 900']);
});

test('an overdue timer is not held up by one that is as far off as can be', async () => {
  await nearWrap();
  const [near, far] = [new Timer(() => {}), new Timer(() => {})];
  near.start(10);
  sleepMicros(1000);
  far.start(LONGEST_US);
  idle();
  assert.equal([near.isRunning, far.isRunning], [false, true]);
  far.stop();
});

test('between other interrupts, a waiting timer costs no register access and still fires on time', async () => {
  const { machine, elapsed } = await nearWrap();
  const [late, early] = [new Timer(() => {}), new Timer(() => {})];
  late.start(2000);
  Timer.poll();
  const before = machine.clock.now;
  assert.equal([Timer.poll(), machine.clock.now], [false, before]);
  early.start(300);
  while (early.isRunning) idle();
  assert.is(elapsed(), 300);
  Timer.poll();
  sleepMicros(100);
  while (late.isRunning) idle();
  assert.is(elapsed(), 2000);
});

test('a periodic timer does not drift, skips what it missed, and can stop itself', async () => {
  const { elapsed } = await nearWrap();
  const times = [];
  const timer = new Timer(() => {
    times.push(elapsed());
    hal.delayMicros(times.length === 100 ? 352 : 30);
    if (times.length === 102) timer.stop();
  });
  timer.startPeriodic(100);
  while (timer.isRunning) idle();
  assert.equal(times.slice(98), [9900, 10_000, 10_350, 10_450]);
});

test('interrupts wait for the end of the outermost critical section, and come lowest line first', async () => {
  const { machine } = await sourceBoard(board, platform);
  const served = [];
  for (const line of [7, 31, 9]) {
    attachInterrupt(line, () => {
      served.push(line);
      machine.irq(line).set(false);
    });
  }
  const outer = hal.disableInterrupts();
  const inner = hal.disableInterrupts();
  for (const line of [31, 9, 7]) machine.irq(line).set(true);
  hal.restoreInterrupts(inner);
  assert.equal(served, []);
  hal.restoreInterrupts(outer);
  assert.equal(served, [7, 9, 31]);

  hal.detachInterrupt(7);
  machine.irq(7).set(true);
  sleepMicros(10);
  assert.equal(served, [7, 9, 31]);
});

test('an interrupt between the last poll and the sleep is not slept through', async () => {
  const { machine } = await sourceBoard(board, platform);
  attachInterrupt(7, () => {});
  machine.irq(7).pulse();
  micros();
  const start = machine.clock.now;
  machine.clock.after(1e6, () => machine.irq(7).pulse());
  hal.waitForEvent();
  assert.is(machine.clock.now, start);
  hal.waitForEvent();
  assert.ok(machine.clock.now >= start + 1e6);
});

test('spurious and unhandled interrupts are counted, and a stuck line is turned off', async () => {
  const { machine } = await sourceBoard(board, platform);
  dispatchInterrupt();
  platform.interrupts.enable(12);
  machine.irq(12).set(true);
  sleepMicros(100);
  assert.equal(hal.interruptCounters, { spurious: 1, unhandled: 1 });
});

test.run();
