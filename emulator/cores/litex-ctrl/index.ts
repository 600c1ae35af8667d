import type { Core } from 'tsfw/model';
import {
  type LitexCtrlDescription,
  Reset,
  registersOf,
  SCRATCH_AT_RESET,
} from '../../../firmware/drivers/litex-ctrl/registers.ts';
import { CsrWindow } from '../litex-timer/csr-window.ts';

export default function litexCtrl(core: Core, description: LitexCtrlDescription): void {
  const R = registersOf(description);
  const csrs = new CsrWindow(core, R, description);
  const boardReset = core.resetAlarm();
  csrs.onWrite(R.RESET, (written) => {
    if ((written & Reset.Soc) !== 0) boardReset.after(0);
    if ((written & Reset.Cpu) !== 0) core.unmodelled('holding the CPU in reset');
  });
  const reset = (): void => {
    csrs.regs.reset();
    csrs.put(R.SCRATCH, SCRATCH_AT_RESET);
  };
  core.onReset(reset);
  reset();
}
