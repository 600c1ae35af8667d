import * as registers from '../../../firmware/drivers/arc-intc/registers.ts';
import { arcFeatures } from '../../../hal/cpus.ts';
import { AUX_WINDOW } from '../../../hal/intrinsics.ts';
import { mapControlRegisters } from '../../kernel/control-registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import { InterruptUnit } from './unit.ts';

const { IRQ_BUILD, ICAUSE, IRQ_SELECT, IRQ_PRIORITY, IRQ_ENABLE, IRQ_PENDING } = registers;

/** The core's interrupt unit as the board's controller: each part's `irq` is one of its lines. */
export default class ArcIntcModel {
  readonly unit: InterruptUnit;

  constructor(machine: Machine, name: string) {
    const unit = new InterruptUnit(arcFeatures(machine.board.arc), (line) => machine.irq(line));
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    this.unit = unit;
    for (const register of [IRQ_BUILD, ICAUSE, IRQ_SELECT, IRQ_PRIORITY, IRQ_ENABLE, IRQ_PENDING]) {
      regs.onRead(register, () => unit.read(register.offset) ?? 0);
      regs.onWrite(register, (written) => unit.write(register.offset, written));
    }
    unit.request.listen((level) => machine.cpuInterrupt.set(level));
    mapControlRegisters(machine.bus, AUX_WINDOW, regs);
    machine.onReset(name, () => unit.reset());
  }
}
