import type { Core } from 'tsfw/model';
import * as R from '../../../firmware/drivers/serial-number/registers.ts';

/** The number follows from the run's seed, which differs for each board of a scenario. */
export default function serialNumber(core: Core): void {
  const serial = core.random.below(2 ** 32);
  core.mapRegisters(R).onRead(R.SERIAL, () => serial);
  core.onReset(() => {});
}
