import * as R from '../../../firmware/drivers/arc-timer/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { type Core, mapControlRegisters } from '../../model.ts';
import { type Timer, timersOf } from './timer.ts';

/** Takes the place of the timers that the ARC's model has on a board that does not list them. */
export default function arcTimer(
  core: Core,
  { clockHz, timers: count }: R.ArcTimerDescription,
  machine: Machine,
): Timer[] {
  const regs = mapControlRegisters(core, 'aux', R);
  const timers = timersOf(machine, core.unmodelled, count, clockHz);
  const timerAt = (index: number): Timer | undefined => {
    if (index >= timers.length) core.violation('absent-counter', 'Timer 1 was used, and the core has none');
    return timers[index];
  };
  for (const register of [R.COUNT, R.CONTROL, R.LIMIT]) {
    regs.onRead(register, (index) => timerAt(index)?.read(register) ?? 0);
    regs.onWrite(register, (written, _previous, index) => timerAt(index)?.write(register, written));
  }
  core.onReset(() => {
    for (const timer of timers) timer.reset();
  });
  return timers;
}
