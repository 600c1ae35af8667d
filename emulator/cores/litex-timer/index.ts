import type { Core } from 'tsfw/model';
import { EVENT } from '../../../firmware/drivers/litex-registers.ts';
import { type LitexTimerDescription, registersOf } from '../../../firmware/drivers/litex-timer/registers.ts';
import { CsrWindow } from './csr-window.ts';

export default function litexTimer(core: Core, description: LitexTimerDescription): void {
  const R = registersOf(description);
  const csrs = new CsrWindow(core, R, description);
  const oscillator = core.oscillator(description.clockHz);
  const cycle = (): number => oscillator.cyclesAt(core.nowNs);

  /** The counter as it was at the last write. */
  let start = { cycle: 0, value: 0, reload: 0, isRunning: false };
  let [latched, uptime] = [0, 0];
  let isPending = true;

  const counter = (): number => {
    const { value, reload, isRunning } = start;
    const elapsed = isRunning ? cycle() - start.cycle : 0;
    return elapsed <= value ? value - elapsed : reload - ((elapsed - value - 1) % (reload + 1));
  };
  const zero = core.alarm(() => {
    isPending = true;
    update();
  });
  const update = (): void => {
    const isRunning = (csrs.get(R.EN) & 1) !== 0;
    const before = counter();
    start = { cycle: cycle(), value: isRunning ? before : csrs.get(R.LOAD), reload: csrs.get(R.RELOAD), isRunning };
    if (start.value === 0 && before !== 0) isPending = true;
    // A counter that stays at zero makes no new edge.
    if (isPending || !isRunning || start.value + start.reload === 0) zero.cancel();
    else zero.at(oscillator.timeOf(start.cycle + (start.value || start.reload + 1)));
    core.setInterrupt(isPending && (csrs.get(R.EV_ENABLE) & EVENT) !== 0);
  };

  for (const csr of [R.LOAD, R.RELOAD, R.EN, R.EV_ENABLE]) csrs.onWrite(csr, update);
  csrs.onWrite(R.EV_PENDING, (written) => {
    if ((written & EVENT) !== 0) isPending = false;
    update();
  });
  csrs.onRead(R.EV_PENDING, () => Number(isPending));
  csrs.onRead(R.EV_STATUS, () => Number(counter() === 0));
  csrs.onWrite(R.UPDATE_VALUE, () => {
    latched = counter();
  });
  csrs.onRead(R.VALUE, () => latched);
  csrs.onWrite(R.UPTIME_LATCH, () => {
    uptime = cycle();
  });
  csrs.onRead(R.UPTIME_CYCLES, () => uptime);

  core.onReset(() => {
    csrs.regs.reset();
    latched = uptime = 0;
    isPending = true;
    update();
  });
}
