import * as R from '../../../../firmware/drivers/phy/chips/microchip-registers.ts';
import type { ChipModel } from '../chip.ts';
import { FIRST_PAGE, mmd } from '../vendor-space.ts';

export const ksz9031: ChipModel = {
  identity: R.KSZ9031,
  revision: 2,
  build({ space, straps }) {
    const [control, rxData, txData, clocks] = [
      R.CONTROL_PAD_SKEW,
      R.RX_DATA_PAD_SKEW,
      R.TX_DATA_PAD_SKEW,
      R.CLOCK_PAD_SKEW,
    ].map((register) => space.define(mmd(R.SKEW_MMD), register));
    for (const register of [R.FLP_BURST_TX_LO, R.FLP_BURST_TX_HI]) space.define(mmd(R.FLP_MMD), register);
    const pads = Object.values(R.RX_DATA_PAD_SKEW.fields);
    /** How far the clock is behind the latest of its data and control pads. */
    const skewPs = (clock: number, data: number, ctl: number): number => {
      const latest = Math.max(ctl, ...pads.map((pad) => pad.get(data)));
      return (clock - R.NEUTRAL_CLOCK_SKEW - (latest - R.NEUTRAL_DATA_SKEW)) * R.SKEW_STEP_PS;
    };
    const { RX_CLK, GTX_CLK } = R.CLOCK_PAD_SKEW;
    const { RX_CTL, TX_CTL } = R.CONTROL_PAD_SKEW;
    return {
      macSide: () => ({
        pins: straps.pins,
        rxDelayPs: R.BUILT_IN_RX_DELAY_PS + skewPs(clocks.get(RX_CLK), rxData.value, control.get(RX_CTL)),
        txDelayPs: skewPs(clocks.get(GTX_CLK), txData.value, control.get(TX_CTL)),
      }),
    };
  },
};

export const lan8720: ChipModel = {
  identity: R.LAN8720,
  revision: 1,
  build({ space, straps, description: { address = 0, strappedDown } }) {
    const { MODE, PHYAD } = R.SPECIAL_MODES;
    const strapped = MODE.of(strappedDown ? R.POWERED_DOWN : R.ALL_CAPABLE) | PHYAD.of(address);
    const modes = space.define(FIRST_PAGE, R.SPECIAL_MODES, strapped);
    space.define(FIRST_PAGE, R.MODE_CONTROL);
    return { macSide: () => straps, startsPoweredDown: () => modes.get(MODE) === R.POWERED_DOWN };
  },
};
