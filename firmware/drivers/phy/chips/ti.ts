import type { i32 } from 'tsfw/hal';
import { AN_MMD, EEE_ADVERTISEMENT, RGMII_DELAY_PS } from '../registers.ts';
import { type Chip, command, type Interface, inMmd, type Step, set, write } from '../steps.ts';
import * as R from './ti-registers.ts';

export const dp83848: Chip = {
  identity: R.DP83848,
  // MII is its default.
  setUp: ({ phyMode }) => (phyMode === 'rmii' ? [set([R.RBR.RMII_MODE, true])] : []),
};

export const dp83867: Chip = {
  identity: R.DP83867,
  hasAdjustableDelays: true,
  setUp: (wiring) => [
    // A wrong strap can set either bit.
    set([R.PHYCR.FORCE_LINK_GOOD, false], [R.PHYCR.SGMII_EN, wiring.phyMode === 'sgmii']),
    set([R.CFG3.ROBUST_AUTO_MDIX, true]),
    ...inMmd(
      R.EXTENDED,
      ...(wiring.rxCtrlStrapQuirk ? [set([R.CFG4.TEST_MODE, false])] : []),
      // The strap for fast link drop raises this threshold, and the link is then unstable.
      set([R.FLD_THR_CFG.ENERGY_LOST_THRESHOLD, R.DEFAULT_ENERGY_LOST_THRESHOLD]),
      write(R.DSP_FFE_CFG, R.FFE_FOR_SHORT_CABLES),
    ),
    // It claims Energy-Efficient Ethernet, and does not have it.
    ...inMmd(AN_MMD, command(write(EEE_ADVERTISEMENT, 0))),
    ...(wiring.isRgmii ? rgmii(wiring) : []),
    ...(wiring.phyMode === 'sgmii' ? sgmii(wiring) : []),
    command(write(R.CTRL, R.CTRL.SW_RESTART.mask)),
  ],
  // By itself it negotiates with the PCS only once, so the PCS would miss every later link.
  restartSgmii: [set([R.CFG2.SGMII_AUTONEG_EN, false]), set([R.CFG2.SGMII_AUTONEG_EN, true])],
};

function rgmii({ delaysRx, delaysTx, rxDelayPs, txDelayPs }: Interface): Step[] {
  return inMmd(
    R.EXTENDED,
    set([R.RGMIICTL.RGMII_EN, true], [R.RGMIICTL.RX_CLK_DELAY, delaysRx], [R.RGMIICTL.TX_CLK_DELAY, delaysTx]),
    set(
      [R.RGMIIDCTL.RX_DELAY, delaysRx ? delayCode(rxDelayPs) : 0],
      [R.RGMIIDCTL.TX_DELAY, delaysTx ? delayCode(txDelayPs) : 0],
    ),
  );
}

function sgmii({ sgmiiClock = false, rxCtrlStrapQuirk }: Interface): Step[] {
  return [
    set([R.CFG2.SGMII_AUTONEG_EN, true]),
    ...inMmd(
      R.EXTENDED,
      set([R.RGMIICTL.RGMII_EN, false]),
      // With this bit set, as it is from reset, 10 Mbit/s does not work.
      set([R.SGMII_10M_CFG.RATE_ADAPT, false]),
      // The 2 µs that it waits from reset is too short for some MACs.
      set([R.CFG4.SGMII_AUTONEG_TIMER, R.AUTONEG_TIMER_16_MS]),
      ...(rxCtrlStrapQuirk ? [set([R.CFG4.SGMII_STRAP_FIX, true])] : []),
      set([R.SGMIICTL.SIX_WIRE, sgmiiClock]),
    ),
  ];
}

function delayCode(ps: i32 = RGMII_DELAY_PS): i32 {
  const code = Math.round(ps / R.DELAY_STEP_PS) - 1;
  if (code >= 0 && code <= R.RGMIIDCTL.RX_DELAY.mask) return code;
  throw new RangeError(`An RGMII delay of ${ps} ps: it must be from 250 to 4000.`);
}
