import * as registers from '../../../firmware/drivers/vexriscv-intc/registers.ts';
import { CSR_WINDOW } from '../../../hal/intrinsics.ts';
import { mapControlRegisters } from '../../kernel/control-registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';

const { MASK, PENDING } = registers;
const LINES = 32;

export default class VexRiscvIntcModel {
  constructor(machine: Machine, name: string) {
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    const mask = regs.state(MASK);
    let levels = 0;
    const update = (): void => machine.cpuInterrupt.set((levels & mask.value) !== 0);

    regs.onRead(PENDING, () => levels & mask.value);
    regs.onWrite(MASK, update);
    for (let line = 0; line < LINES; line++) {
      machine.irq(line).listen((level) => {
        levels = level ? levels | (1 << line) : levels & ~(1 << line);
        update();
      });
    }
    mapControlRegisters(machine.bus, CSR_WINDOW, regs);
    machine.onReset(name, () => {
      regs.reset();
      update();
    });
  }
}
