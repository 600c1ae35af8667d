import { GMII_ADDR, GMII_DATA, LARGEST_MDC_DIVIDER, MDC_RANGES } from '../../../firmware/drivers/dw-gmac/registers.ts';
import type { MdioMaster } from '../../model.ts';
import type { Gmac } from './core.ts';

const MAX_MDC_HZ = 2_500_000;
/** From this range on, the dividers are 4, 6, 8 and so on. */
const FIRST_FAST_RANGE = 8;

export function addManagement({ core, regs, part }: Gmac, mdio: MdioMaster): void {
  const lock = { isLocked: () => mdio.isBusy, rule: 'mdio-busy', why: 'was written during an MDIO frame' };
  regs.lock(GMII_DATA, lock);
  regs.lock(GMII_ADDR, lock, () => {
    if (!regs.isSet(GMII_ADDR.GB)) return;
    const range = regs.get(GMII_ADDR.CR);
    const divider = MDC_RANGES[range]?.divider ?? 4 + 2 * Math.max(0, range - FIRST_FAST_RANGE);
    const mdcHz = part.clockHz / divider;
    // With the largest divider, the fault is the design's and not the firmware's.
    const isTooFast = mdcHz > MAX_MDC_HZ && divider < LARGEST_MDC_DIVIDER;
    if (isTooFast) core.violation('mdc-too-fast', `GMII_ADDR.CR gives an MDC of ${Math.round(mdcHz / 1000)} kHz`);
    const [address, register] = [regs.get(GMII_ADDR.PA), regs.get(GMII_ADDR.GR)];
    const value = regs.isSet(GMII_ADDR.GW) ? regs.get(GMII_DATA.GD) : undefined;
    mdio.transfer({ address, register, value, mdcHz, isClockChecked: true }, (onBus) => {
      regs.put(GMII_DATA.GD, onBus);
      regs.put(GMII_ADDR.GB, false);
    });
  });
}
