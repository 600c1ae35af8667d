import * as R from '../../../firmware/drivers/ppc440-timer/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { type Core, mapControlRegisters } from '../../model.ts';
import type { PpcUic } from '../ppc-uic/index.ts';

const { DEC, TBL, TSR, TCR } = R;

export default function ppc440Timer(core: Core, { clockHz, uic }: R.Ppc440TimerDescription, machine: Machine): void {
  const regs = mapControlRegisters(core, 'spr', R);
  const oscillator = core.oscillator(clockHz);
  const { setBypass } = machine.part<PpcUic>(uic, ['ppc-uic']);
  const ticks = (): number => oscillator.cyclesAt(core.nowNs);
  const driveLine = (): void => setBypass(regs.isSet(TSR.DIS) && regs.isSet(TCR.DIE));
  const expiry = core.alarm(() => {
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
  for (const register of [TSR, TCR]) regs.onWrite(register, driveLine);
  core.onReset(() => {
    regs.reset();
    expiry.cancel();
    driveLine();
  });
}
