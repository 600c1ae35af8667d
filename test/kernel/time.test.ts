import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Clock } from '../../emulator/kernel/clock.ts';
import { Oscillator } from '../../emulator/kernel/oscillator.ts';

const DAY_NS = 86_400e9;

test('however alarms are set, moved and cancelled, they fire by time and then in the order of setting', () => {
  const changes = fc.array(fc.tuple(fc.nat(15), fc.option(fc.nat(20))), { maxLength: 60, size: 'max' });
  fc.assert(
    fc.property(changes, (steps) => {
      const clock = new Clock();
      const fired = [];
      const alarms = Array.from({ length: 16 }, (_, id) => clock.alarm(() => fired.push([id, clock.now])));
      const pending = new Map();
      for (const [id, time] of steps) {
        pending.delete(id);
        if (time === null) alarms[id].cancel();
        else {
          alarms[id].at(time);
          pending.set(id, time);
        }
        assert.is(clock.nextEventAt, Math.min(...pending.values()));
      }
      clock.advanceTo(20);
      assert.equal(
        fired,
        [...pending].sort((a, b) => a[1] - b[1]),
      );
      assert.not.ok(alarms.some((alarm) => alarm.isSet));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('an event that an event sets fires in the same advance, if it is due', () => {
  const clock = new Clock();
  const times = [];
  const tick = clock.alarm(() => {
    times.push(clock.now);
    tick.after(10);
  });
  tick.at(5);
  clock.advanceTo(25);
  assert.equal([times, clock.now, clock.nextEventAt], [[5, 15, 25], 25, 35]);
});

test('time is whole nanoseconds and never runs backwards', () => {
  const clock = new Clock();
  const times = [];
  clock.advanceTo(100);
  clock.advanceTo(50);
  clock.at(7, () => times.push(clock.now));
  clock.after(0.2, () => times.push(clock.now));
  clock.advanceTo(200);
  assert.equal(times, [100, 101]);
});

test('a day of cycles loses none, and a fast crystal gains its parts per million', () => {
  assert.is(new Oscillator(100e6).cyclesAt(DAY_NS), 8_640_000_000_000);
  assert.is(new Oscillator(125e6).timeOf(10_800_000_000_001), DAY_NS + 8);
  assert.is(new Oscillator(100e6, 100).cyclesAt(1e9 + 5), 100_010_000);
});

test('a cycle is complete at its time and not a nanosecond before', () => {
  const crystal = fc.tuple(fc.integer({ min: 1e6, max: 500e6 }), fc.integer({ min: -200, max: 200 }));
  fc.assert(
    fc.property(crystal, fc.integer({ min: 1, max: 8e10 }), ([hz, ppm], cycles) => {
      const oscillator = new Oscillator(hz, ppm);
      const time = oscillator.timeOf(cycles);
      assert.equal([oscillator.cyclesAt(time - 1), oscillator.cyclesAt(time)], [cycles - 1, cycles]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.run();
