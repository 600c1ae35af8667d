import * as registers from '../../../firmware/drivers/ppc440-timer/registers.ts';
import { SPR_WINDOW } from '../../../hal/intrinsics.ts';
import { mapControlRegisters } from '../../kernel/control-registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import PpcUicModel from '../ppc-uic/index.ts';

const { DEC, TBL, TSR, TCR } = registers;

export default class Ppc440TimerModel {
  constructor(machine: Machine, name: string, { clockHz, uic }: registers.Ppc440TimerDescription) {
    const { clock } = machine;
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    const oscillator = machine.oscillator(clockHz);
    const { bypass } = machine.part(uic, PpcUicModel);
    const ticks = (): number => oscillator.cyclesAt(clock.now);
    const driveLine = (): void => bypass.set(regs.isSet(TSR.DIS) && regs.isSet(TCR.DIE));
    const expiry = clock.alarm(() => {
      regs.put(TSR.DIS, true);
      driveLine();
    });
    let zeroAt = 0;

    regs.onRead(TBL, () => ticks() % 2 ** 32);
    regs.onRead(DEC, () => Math.max(0, zeroAt - ticks()));
    regs.onWrite(DEC, (written) => {
      zeroAt = ticks() + written;
      if (written > 0) expiry.at(oscillator.timeOf(zeroAt));
      else expiry.cancel();
    });
    regs.onWrite(TSR, driveLine);
    regs.onWrite(TCR, driveLine);
    mapControlRegisters(machine.bus, SPR_WINDOW, regs);
    machine.faults.offer('power-cut', name, () => {
      regs.reset();
      expiry.cancel();
      driveLine();
    });
  }
}
