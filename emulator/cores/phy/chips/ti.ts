import * as R from '../../../../firmware/drivers/phy/chips/ti-registers.ts';
import { RGMII_DELAY_PS } from '../../../../firmware/drivers/phy/registers.ts';
import { LinkMode, megabitsOf } from '../../../../hal/contracts/ethernet-mac.ts';
import type { Field } from '../../../../hal/registers.ts';
import { type ChipModel, defineLinkStatus } from '../chip.ts';
import { FIRST_PAGE, mmd } from '../vendor-space.ts';

const { PHYCR, CFG2, CFG4, RGMIICTL, RGMIIDCTL, SGMIICTL, SGMII_10M_CFG } = R;
const EXTENDED = mmd(R.EXTENDED);
const USUAL_DELAY = RGMII_DELAY_PS / R.DELAY_STEP_PS - 1;
const AUTONEG_TIMER_2_US = 1;
/** Clause 37 waits out the link timer three times. The model takes no time at the timer's shorter settings. */
const SLOW_NEGOTIATION_NS = 3 * 16e6;

const flag = (field: Field, isSet: boolean | undefined): number => (isSet ? field.mask : 0);

export const dp83848: ChipModel = {
  identity: R.DP83848,
  revision: 0,
  forgetsSettings: true,
  build({ space, straps }) {
    const rbr = space.define(FIRST_PAGE, R.RBR, flag(R.RBR.RMII_MODE, straps.pins === 'RMII'));
    return { macSide: () => ({ ...straps, pins: rbr.isSet(R.RBR.RMII_MODE) ? 'RMII' : 'GMII' }) };
  },
};

export const dp83867: ChipModel = {
  identity: R.DP83867,
  revision: 1,
  rgmiiStraps: 'rgmii-id',
  build(context) {
    const { space, straps, jack, description } = context;
    const phycr = space.define(FIRST_PAGE, PHYCR, flag(PHYCR.SGMII_EN, straps.pins === 'SGMII'));
    const cfg2 = space.define(FIRST_PAGE, CFG2, CFG2.SGMII_AUTONEG_EN.mask);
    const ctrl = space.define(FIRST_PAGE, R.CTRL);
    const cfg4 = space.define(
      EXTENDED,
      CFG4,
      CFG4.SGMII_AUTONEG_TIMER.of(AUTONEG_TIMER_2_US) | flag(CFG4.TEST_MODE, description.rxCtrlStrapQuirk),
    );
    const rgmii = space.define(
      EXTENDED,
      RGMIICTL,
      flag(RGMIICTL.RGMII_EN, straps.pins === 'RGMII') |
        flag(RGMIICTL.RX_CLK_DELAY, straps.rxDelayPs > 0) |
        flag(RGMIICTL.TX_CLK_DELAY, straps.txDelayPs > 0),
    );
    const usual = RGMIIDCTL.RX_DELAY.of(USUAL_DELAY) | RGMIIDCTL.TX_DELAY.of(USUAL_DELAY);
    const delays = space.define(EXTENDED, RGMIIDCTL, usual);
    const sgmii = space.define(EXTENDED, SGMIICTL);
    const slow = space.define(EXTENDED, SGMII_10M_CFG, SGMII_10M_CFG.RATE_ADAPT.mask);
    space.define(FIRST_PAGE, R.CFG3);
    space.define(EXTENDED, R.FLD_THR_CFG, R.DEFAULT_ENERGY_LOST_THRESHOLD);
    space.define(EXTENDED, R.DSP_FFE_CFG);
    defineLinkStatus(context);

    // It tells the PCS of the first link after a reset, and of others only when SGMII negotiation is turned on again.
    let links = 0;
    let toldOfLink = 1;
    let toldAtNs = 0;
    jack.onLink((link) => {
      if (link !== LinkMode.Down) links++;
    });
    cfg2.onWrite = (previous): void => {
      if (!CFG2.SGMII_AUTONEG_EN.isSet(cfg2.value & ~previous)) return;
      toldOfLink = links + Number(jack.link === LinkMode.Down);
      const isSlow = cfg4.get(CFG4.SGMII_AUTONEG_TIMER) === R.AUTONEG_TIMER_16_MS;
      toldAtNs = jack.clock.now + (isSlow ? SLOW_NEGOTIATION_NS : 0);
    };
    ctrl.onWrite = (): void => {
      if (ctrl.isSet(R.CTRL.SW_RESET)) space.reset();
      ctrl.value = 0;
    };
    const delayOf = (isOn: Field, code: Field): number => rgmii.get(isOn) * (delays.get(code) + 1) * R.DELAY_STEP_PS;
    return {
      onReset() {
        toldOfLink = links + 1;
      },
      hasToldPcs: () => cfg2.isSet(CFG2.SGMII_AUTONEG_EN) && toldOfLink === links && jack.clock.now >= toldAtNs,
      macSide: () => ({
        pins: phycr.isSet(PHYCR.SGMII_EN) ? 'SGMII' : rgmii.isSet(RGMIICTL.RGMII_EN) ? 'RGMII' : 'GMII',
        rxDelayPs: delayOf(RGMIICTL.RX_CLK_DELAY, RGMIIDCTL.RX_DELAY),
        txDelayPs: delayOf(RGMIICTL.TX_CLK_DELAY, RGMIIDCTL.TX_DELAY),
      }),
      flaw() {
        if (cfg4.isSet(CFG4.TEST_MODE)) return 'the strap on RX_CTRL has left the PHY in a test mode (CFG4, bit 7)';
        if (!phycr.isSet(PHYCR.SGMII_EN)) return null;
        if (description.sgmiiClock && !sgmii.isSet(SGMIICTL.SIX_WIRE)) return 'the PHY gives the PCS no SGMII clock';
        const adapts = megabitsOf(jack.link) === 10 && slow.isSet(SGMII_10M_CFG.RATE_ADAPT);
        return adapts ? 'SGMII at 10 Mbit/s needs RATE_ADAPT cleared' : null;
      },
    };
  },
};
