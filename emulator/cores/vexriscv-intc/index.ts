import { type Core, mapControlRegisters } from 'tsfw/model';
import * as R from '../../../firmware/drivers/vexriscv-intc/registers.ts';

export default function vexRiscvIntc(core: Core): void {
  const regs = mapControlRegisters(core, 'csr', R);
  let levels = 0;
  const pending = (): number => levels & regs.getWord(R.MASK);
  const update = (): void => cpu.set(pending() !== 0);
  const cpu = core.interruptController((now) => {
    levels = now;
    update();
  });

  regs.onRead(R.PENDING, pending);
  regs.onWrite(R.MASK, update);
  core.onReset(() => {
    regs.reset();
    update();
  });
}
