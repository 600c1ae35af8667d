import { type Chip, onPage, SOFT_RESET, select, set } from '../steps.ts';
import * as R from './realtek-registers.ts';

export const rtl8211e: Chip = {
  identity: R.RTL8211E,
  setUp({ isRgmii, delaysRx, delaysTx }) {
    const delays = set([R.DELAYS.OVERRIDE_STRAPS, true], [R.DELAYS.RX_DELAY, delaysRx], [R.DELAYS.TX_DELAY, delaysTx]);
    return isRgmii ? onPage(R.PAGE, R.EXTENSION_WINDOW, select(R.EXTENSION_PAGE, R.DELAY_EXTENSION), delays) : [];
  },
};

export const rtl8211f: Chip = {
  identity: R.RTL8211F,
  setUp: ({ delaysRx, delaysTx }) => [
    ...onPage(R.PAGE, R.RGMII_PAGE, set([R.TX_CONTROL.DELAY, delaysTx]), set([R.RX_CONTROL.DELAY, delaysRx])),
    SOFT_RESET,
  ],
};
