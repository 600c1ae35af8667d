import { type Chip, onPage, SOFT_RESET, select, set } from '../steps.ts';
import {
  DELAY_EXTENSION,
  DELAYS,
  EXTENSION_PAGE,
  EXTENSION_WINDOW,
  PAGE,
  RGMII_PAGE,
  RTL8211E,
  RTL8211F,
  RX_CONTROL,
  TX_CONTROL,
} from './realtek-registers.ts';

export const rtl8211e: Chip = {
  identity: RTL8211E,
  setUp({ isRgmii, delaysRx, delaysTx }) {
    const delays = set([DELAYS.OVERRIDE_STRAPS, true], [DELAYS.RX_DELAY, delaysRx], [DELAYS.TX_DELAY, delaysTx]);
    return isRgmii ? onPage(PAGE, EXTENSION_WINDOW, select(EXTENSION_PAGE, DELAY_EXTENSION), delays) : [];
  },
};

export const rtl8211f: Chip = {
  identity: RTL8211F,
  setUp: ({ delaysRx, delaysTx }) => [
    ...onPage(PAGE, RGMII_PAGE, set([TX_CONTROL.DELAY, delaysTx]), set([RX_CONTROL.DELAY, delaysRx])),
    SOFT_RESET,
  ],
};
