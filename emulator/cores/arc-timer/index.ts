import * as registers from '../../../firmware/drivers/arc-timer/registers.ts';
import { AUX_WINDOW } from '../../../hal/intrinsics.ts';
import { mapControlRegisters } from '../../kernel/control-registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { Timer } from './timer.ts';

const { COUNT, CONTROL, LIMIT } = registers;

/** Takes the place of the timers that the ARC's model has on a board that does not list them. */
export default class ArcTimerModel {
  readonly timers: readonly Timer[];

  constructor(machine: Machine, name: string, { clockHz, timers = 2 }: registers.ArcTimerDescription) {
    const { clock, diagnostics } = machine;
    const regs = new RegisterFile(name, registers, diagnostics);
    const unmodelled = (what: string): void => diagnostics.unmodelled(name, what);
    this.timers = Array.from({ length: timers }, () => new Timer(clock, machine.oscillator(clockHz), unmodelled));
    const timerAt = (index: number): Timer | undefined => {
      if (index >= timers) diagnostics.violation(name, 'absent-counter', 'Timer 1 was used, and the core has none');
      return this.timers[index];
    };
    for (const register of [COUNT, CONTROL, LIMIT]) {
      regs.onRead(register, (index) => timerAt(index)?.read(register) ?? 0);
      regs.onWrite(register, (written, _previous, index) => timerAt(index)?.write(register, written));
    }
    // They have no wire to a controller outside the core.
    if (Object.values(machine.board.parts).some(({ kind }) => kind === 'arc-intc')) {
      for (const [line, { interrupt }] of this.timers.entries())
        interrupt.listen((level) => machine.irq(line).set(level));
    }
    mapControlRegisters(machine.bus, AUX_WINDOW, regs);
    machine.onReset(name, () => {
      for (const timer of this.timers) timer.reset();
    });
  }
}
