import * as R from '../../../firmware/drivers/vexriscv-intc/registers.ts';
import { CSR_WINDOW } from '../../../hal/intrinsics.ts';
import { mapControlRegisters } from '../../kernel/control-registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Core } from '../../model.ts';

const LINES = 32;

export default function vexRiscvIntc(core: Core, _: unknown, machine: Machine): void {
  const regs = mapControlRegisters(core, CSR_WINDOW, R);
  let levels = 0;
  const pending = (): number => levels & regs.getWord(R.MASK);
  const update = (): void => machine.cpuInterrupt.set(pending() !== 0);

  regs.onRead(R.PENDING, pending);
  regs.onWrite(R.MASK, update);
  for (let line = 0; line < LINES; line++) {
    machine.irq(line).listen((level) => {
      levels = level ? levels | (1 << line) : levels & ~(1 << line);
      update();
    });
  }
  core.onReset(() => {
    regs.reset();
    update();
  });
}
