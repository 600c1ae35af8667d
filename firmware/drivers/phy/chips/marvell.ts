// These chips take a new mode or delay only at the next software reset, which keeps the setting.

import { type Chip, command, type Interface, onPage, SOFT_RESET, type Step, select, set, write } from '../steps.ts';
import * as R from './marvell-registers.ts';

export const m88e1111: Chip = {
  identity: R.M88E1111,
  setUp({ phyMode, isRgmii, delaysRx, delaysTx }) {
    if (isRgmii) {
      return [
        set([R.EXTENDED_CONTROL.RX_DELAY, delaysRx], [R.EXTENDED_CONTROL.TX_DELAY, delaysTx]),
        set([R.EXTENDED_STATUS.HWCFG_MODE, R.HwcfgMode.Rgmii]),
        SOFT_RESET,
      ];
    }
    if (phyMode !== 'sgmii') return [];
    // SGMII uses the fibre port's pins, so the chip must not choose between fibre and copper by itself.
    return [
      set([R.EXTENDED_STATUS.HWCFG_MODE, R.HwcfgMode.SgmiiWithoutClock], [R.EXTENDED_STATUS.COPPER_ONLY, true]),
      SOFT_RESET,
    ];
  },
};

export const m88e1116r: Chip = {
  identity: R.M88E1116R,
  setUp: (wiring) => [...delays(wiring), SOFT_RESET],
};

export const m88e1510: Chip = {
  identity: R.M88E1510,
  setUp: (wiring) => [...eeeErratum(), ...(wiring.isRgmii ? delays(wiring) : sgmii()), SOFT_RESET],
};

function delays({ delaysRx, delaysTx }: Interface): Step[] {
  return onPage(R.PAGE, R.MAC_PAGE, set([R.MAC_CONTROL_2.RX_DELAY, delaysRx], [R.MAC_CONTROL_2.TX_DELAY, delaysTx]));
}

/** The mode has a reset of its own. */
function sgmii(): Step[] {
  const { MODE, RESET } = R.GENERAL_CONTROL_1;
  return onPage(R.PAGE, R.MODE_PAGE, set([MODE, R.SystemMode.SgmiiToCopper]), command(set([RESET, true])));
}

/** Energy-Efficient Ethernet works only if this is done after each hardware reset. */
function eeeErratum(): Step[] {
  const { TABLE_PAGE, TABLE, DATA, ADDRESS, LAST_PAGE, LAST_REGISTER, LAST_VALUE } = R.EEE_ERRATUM;
  return [
    select(R.PAGE, TABLE_PAGE),
    ...TABLE.flatMap(({ data, address }) => [write(DATA, data), write(ADDRESS, address)]),
    ...onPage(R.PAGE, LAST_PAGE, write(LAST_REGISTER, LAST_VALUE)),
  ].map(command);
}
