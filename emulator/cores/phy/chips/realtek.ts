import * as R from '../../../../firmware/drivers/phy/chips/realtek-registers.ts';
import { RGMII_DELAY_PS } from '../../../../firmware/drivers/phy/registers.ts';
import { type ChipModel, defineLinkStatus } from '../chip.ts';
import { type Bank, FIRST_PAGE, page } from '../vendor-space.ts';

/** The standard's registers are the same on every page. */
const FIRST_PAGED_REGISTER = 16;

const isPaged = (register: number): boolean => register >= FIRST_PAGED_REGISTER && register !== R.PAGE.offset;
const extension = (number: number): Bank => `extension page ${number}`;

export const rtl8211e: ChipModel = {
  identity: R.RTL8211E,
  revision: 0,
  rgmiiStraps: 'rgmii',
  build(context) {
    const { space, straps } = context;
    const { OVERRIDE_STRAPS, RX_DELAY, TX_DELAY } = R.DELAYS;
    const selected = space.define(FIRST_PAGE, R.PAGE);
    const extended = space.define(page(R.EXTENSION_WINDOW), R.EXTENSION_PAGE);
    const delays = space.define(extension(R.DELAY_EXTENSION), R.DELAYS);
    defineLinkStatus(context);
    return {
      bankOf(register) {
        if (!isPaged(register)) return FIRST_PAGE;
        const isExtended = selected.value === R.EXTENSION_WINDOW && register !== R.EXTENSION_PAGE.offset;
        return isExtended ? extension(extended.value) : page(selected.value);
      },
      macSide() {
        if (!delays.isSet(OVERRIDE_STRAPS)) return straps;
        const [rxDelayPs, txDelayPs] = [RX_DELAY, TX_DELAY].map((field) => delays.get(field) * RGMII_DELAY_PS);
        return { pins: straps.pins, rxDelayPs, txDelayPs };
      },
    };
  },
};

export const rtl8211f: ChipModel = {
  identity: R.RTL8211F,
  revision: 0,
  rgmiiStraps: 'rgmii-rxid',
  build({ space, straps }) {
    const [RX, TX] = [R.RX_CONTROL.DELAY, R.TX_CONTROL.DELAY];
    const selected = space.define(FIRST_PAGE, R.PAGE);
    const rx = space.define(page(R.RGMII_PAGE), R.RX_CONTROL, RX.of(Number(straps.rxDelayPs > 0)));
    const tx = space.define(page(R.RGMII_PAGE), R.TX_CONTROL, TX.of(Number(straps.txDelayPs > 0)));
    return {
      bankOf: (register) => (isPaged(register) ? page(selected.value) : FIRST_PAGE),
      macSide: () => ({
        pins: 'RGMII',
        rxDelayPs: rx.get(RX) * RGMII_DELAY_PS,
        txDelayPs: tx.get(TX) * RGMII_DELAY_PS,
      }),
    };
  },
};
