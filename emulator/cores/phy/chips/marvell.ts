// A new mode or delay counts from the next software reset.

import * as R from '../../../../firmware/drivers/phy/chips/marvell-registers.ts';
import { RGMII_DELAY_PS } from '../../../../firmware/drivers/phy/registers.ts';
import { type ChipBehaviour, type ChipContext, type ChipModel, defineLinkStatus, type Pins } from '../chip.ts';
import { type Bank, FIRST_PAGE, page } from '../vendor-space.ts';

const HWCFG_PINS = new Map<number, Pins>([
  [R.HwcfgMode.Gmii, 'GMII'],
  [R.HwcfgMode.Rgmii, 'RGMII'],
  [R.HwcfgMode.SgmiiWithoutClock, 'SGMII'],
]);
const PAGE_NUMBER = 0xff;

export const m88e1111: ChipModel = {
  identity: R.M88E1111,
  revision: 2,
  // Its delays have no straps.
  rgmiiStraps: 'rgmii',
  build(context) {
    const { space, straps } = context;
    const { RX_DELAY, TX_DELAY } = R.EXTENDED_CONTROL;
    const [strapped] = [...HWCFG_PINS].find(([, pins]) => pins === straps.pins) ?? [R.HwcfgMode.Gmii];
    const control = space.define(FIRST_PAGE, R.EXTENDED_CONTROL);
    const status = space.define(FIRST_PAGE, R.EXTENDED_STATUS, strapped);
    space.define(FIRST_PAGE, R.PAGE);
    defineLinkStatus(context);
    let [delays, mode] = [0, strapped];
    return {
      onReset() {
        [delays, mode] = [control.value, status.get(R.EXTENDED_STATUS.HWCFG_MODE)];
      },
      macSide: () => ({
        pins: HWCFG_PINS.get(mode) ?? straps.pins,
        rxDelayPs: RX_DELAY.get(delays) * RGMII_DELAY_PS,
        txDelayPs: TX_DELAY.get(delays) * RGMII_DELAY_PS,
      }),
      flaw: () => (HWCFG_PINS.has(mode) ? null : `HWCFG_MODE is ${mode}, which the model does not join to copper`),
    };
  },
};

export const m88e1116r: ChipModel = {
  identity: R.M88E1116R,
  revision: 0,
  rgmiiStraps: 'rgmii-id',
  build: (context) => paged(context, () => 'RGMII'),
};

export const m88e1510: ChipModel = {
  identity: R.M88E1510,
  revision: 1,
  rgmiiStraps: 'rgmii-id',
  build(context) {
    const { space, straps } = context;
    const { MODE, RESET } = R.GENERAL_CONTROL_1;
    const { TABLE_PAGE, ADDRESS, DATA, LAST_PAGE, LAST_REGISTER } = R.EEE_ERRATUM;
    for (const register of [ADDRESS, DATA]) space.define(page(TABLE_PAGE), register);
    space.define(page(LAST_PAGE), LAST_REGISTER);
    const strapped = straps.pins === 'SGMII' ? R.SystemMode.SgmiiToCopper : R.SystemMode.RgmiiToCopper;
    const general = space.define(page(R.MODE_PAGE), R.GENERAL_CONTROL_1, strapped);
    // No register shows the mode that is in force. It is kept in one so that a hardware reset restores it.
    const inForce = space.define('the mode in force', R.GENERAL_CONTROL_1, strapped);
    general.onWrite = (): void => {
      if (general.isSet(RESET)) inForce.value = general.value &= ~RESET.mask;
    };
    return paged(context, () => (inForce.get(MODE) === R.SystemMode.SgmiiToCopper ? 'SGMII' : 'RGMII'));
  },
};

function paged(context: ChipContext, pins: () => Pins): ChipBehaviour {
  const { space, straps } = context;
  const { RX_DELAY, TX_DELAY } = R.MAC_CONTROL_2;
  const selected = space.define(FIRST_PAGE, R.PAGE);
  const strapped = RX_DELAY.of(Number(straps.rxDelayPs > 0)) | TX_DELAY.of(Number(straps.txDelayPs > 0));
  const control = space.define(page(R.MAC_PAGE), R.MAC_CONTROL_2, strapped);
  defineLinkStatus(context);
  let delays = strapped;
  return {
    onReset() {
      delays = control.value;
    },
    bankOf: (register): Bank => (register === R.PAGE.offset ? FIRST_PAGE : page(selected.value & PAGE_NUMBER)),
    macSide: () => ({
      pins: pins(),
      rxDelayPs: RX_DELAY.get(delays) * RGMII_DELAY_PS,
      txDelayPs: TX_DELAY.get(delays) * RGMII_DELAY_PS,
    }),
  };
}
