import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/litex-ctrl/registers.ts';

const WINDOW_BYTES = 0x100;

export default function litexCtrl(core: Core): void {
  const regs = core.mapRegisters(R, { size: WINDOW_BYTES });
  const reset = core.resetAlarm();
  regs.onWrite(R.RESET, (written) => {
    if (R.RESET.SOC_RST.isSet(written)) reset.after(0);
    if (R.RESET.CPU_RST.isSet(written)) core.unmodelled('holding the CPU in reset');
  });
  core.onReset(regs.reset);
}
