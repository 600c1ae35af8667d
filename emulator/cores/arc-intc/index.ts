import * as R from '../../../firmware/drivers/arc-intc/registers.ts';
import { arcFeatures } from '../../../hal/cpus.ts';
import type { Machine } from '../../kernel/machine.ts';
import { type Core, mapControlRegisters } from '../../model.ts';
import { InterruptUnit } from './unit.ts';

/** The core's interrupt unit as the board's controller: each part's `irq` is one of its lines. */
export default function arcIntc(core: Core, _: unknown, machine: Machine): InterruptUnit {
  const unit = new InterruptUnit(arcFeatures(machine.board.arc), (line) => machine.irq(line));
  const regs = mapControlRegisters(core, 'aux', R);
  for (const register of [R.IRQ_BUILD, R.ICAUSE, R.IRQ_SELECT, R.IRQ_PRIORITY, R.IRQ_ENABLE, R.IRQ_PENDING]) {
    regs.onRead(register, () => unit.read(register.offset) ?? 0);
    regs.onWrite(register, (written) => unit.write(register.offset, written));
  }
  unit.request.listen((level) => machine.cpuInterrupt.set(level));
  core.onReset(() => unit.reset());
  return unit;
}
