import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/axi-watchdog/registers.ts';

const { TWCSR0, TWCSR1, TBR } = R;
const WINDOW_BYTES = 0x10;

export default function axiWatchdog(core: Core, { clockHz, interval, enableOnce }: R.AxiWatchdogDescription): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const oscillator = core.oscillator(clockHz);
  const period = 2 ** interval;
  const reset = core.resetAlarm();
  const expiry = core.alarm(() => {
    regs.put(TWCSR0.WDS, true);
    update();
  });
  let isRunning = false;
  let firstCycle = 0;
  const count = (): number => oscillator.cyclesAt(core.nowNs) - firstCycle;

  /** Feeding clears WDS and does not restart the count, so a reset comes one to two periods after the last feed. */
  function update(): void {
    const hasExpired = regs.isSet(TWCSR0.WDS);
    const isEnabled = regs.isSet(TWCSR0.EWDT1) || regs.isSet(TWCSR1.EWDT2);
    if (isEnabled && !isRunning) firstCycle = oscillator.cyclesAt(core.nowNs);
    isRunning = isEnabled || (isRunning && enableOnce === true);
    core.setInterrupt(hasExpired);
    expiry.cancel();
    reset.cancel();
    if (!isRunning) return;
    const next = firstCycle + (Math.floor(count() / period) + 1) * period;
    if (!hasExpired) expiry.at(oscillator.timeOf(next));
    reset.at(oscillator.timeOf(hasExpired ? next : next + period));
  }

  regs.onWrite(TWCSR0, update);
  regs.onWrite(TWCSR1, update);
  regs.onRead(TBR, () => count() % 2 ** 32);
  core.onReset((cause) => {
    const wasCause = cause === core.name || (cause !== null && regs.isSet(TWCSR0.WRS));
    regs.reset();
    regs.put(TWCSR0.WRS, wasCause);
    isRunning = false;
    firstCycle = oscillator.cyclesAt(core.nowNs);
    update();
  });
}
