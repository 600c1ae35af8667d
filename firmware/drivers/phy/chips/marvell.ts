// These chips take a new mode or delay only at the next software reset, which keeps the setting.

import { type Chip, command, type Interface, onPage, SOFT_RESET, type Step, select, set, write } from '../steps.ts';
import {
  EEE_ERRATUM,
  EXTENDED_CONTROL,
  EXTENDED_STATUS,
  GENERAL_CONTROL_1,
  HwcfgMode,
  M88E1111,
  M88E1116R,
  M88E1510,
  MAC_CONTROL_2,
  MAC_PAGE,
  MODE_PAGE,
  PAGE,
  SystemMode,
} from './marvell-registers.ts';

export const m88e1111: Chip = {
  identity: M88E1111,
  setUp({ phyMode, isRgmii, delaysRx, delaysTx }) {
    if (isRgmii) {
      return [
        set([EXTENDED_CONTROL.RX_DELAY, delaysRx], [EXTENDED_CONTROL.TX_DELAY, delaysTx]),
        set([EXTENDED_STATUS.HWCFG_MODE, HwcfgMode.Rgmii]),
        SOFT_RESET,
      ];
    }
    if (phyMode !== 'sgmii') return [];
    // SGMII uses the fibre port's pins, so the chip must not choose between fibre and copper by itself.
    return [
      set([EXTENDED_STATUS.HWCFG_MODE, HwcfgMode.SgmiiWithoutClock], [EXTENDED_STATUS.COPPER_ONLY, true]),
      SOFT_RESET,
    ];
  },
};

export const m88e1116r: Chip = {
  identity: M88E1116R,
  setUp: (wiring) => [...delays(wiring), SOFT_RESET],
};

export const m88e1510: Chip = {
  identity: M88E1510,
  setUp: (wiring) => [...eeeErratum(), ...(wiring.isRgmii ? delays(wiring) : sgmii()), SOFT_RESET],
};

function delays({ delaysRx, delaysTx }: Interface): Step[] {
  return onPage(PAGE, MAC_PAGE, set([MAC_CONTROL_2.RX_DELAY, delaysRx], [MAC_CONTROL_2.TX_DELAY, delaysTx]));
}

/** The mode has a reset of its own. */
function sgmii(): Step[] {
  const { MODE, RESET } = GENERAL_CONTROL_1;
  return onPage(PAGE, MODE_PAGE, set([MODE, SystemMode.SgmiiToCopper]), command(set([RESET, true])));
}

/** Energy-Efficient Ethernet works only if this is done after each hardware reset. */
function eeeErratum(): Step[] {
  const { TABLE_PAGE, TABLE, DATA, ADDRESS, LAST_PAGE, LAST_REGISTER, LAST_VALUE } = EEE_ERRATUM;
  return [
    select(PAGE, TABLE_PAGE),
    ...TABLE.flatMap(({ data, address }) => [write(DATA, data), write(ADDRESS, address)]),
    ...onPage(PAGE, LAST_PAGE, write(LAST_REGISTER, LAST_VALUE)),
  ].map(command);
}
