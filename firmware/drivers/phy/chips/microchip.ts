import type { i32 } from 'tsfw/hal';
import { type Chip, type Interface, inMmd, SOFT_RESET, type Step, set, write } from '../steps.ts';
import * as R from './microchip-registers.ts';

export const ksz9031: Chip = {
  identity: R.KSZ9031,
  // DS80000692.
  lacksAsymmetricPause: true,
  locksUp: true,
  setUp: (wiring) => [
    ...(wiring.isRgmii ? padSkews(wiring) : []),
    // Some partners do not negotiate with the interval that it has from reset.
    ...inMmd(R.FLP_MMD, write(R.FLP_BURST_TX_HI, R.FLP_INTERVAL.high), write(R.FLP_BURST_TX_LO, R.FLP_INTERVAL.low)),
  ],
};

export const lan8720: Chip = {
  identity: R.LAN8720,
  setUp: () => [
    // It can be strapped to power down. A new mode counts from the next reset.
    set([R.SPECIAL_MODES.MODE, R.ALL_CAPABLE]),
    SOFT_RESET,
    // In energy-detect power-down it sometimes misses a cable that is plugged in.
    set([R.MODE_CONTROL.EDPWRDOWN, false]),
  ],
};

/** It has no switch for its delays. They are made by moving the clock and the data apart. */
function padSkews({ delaysRx, delaysTx }: Interface): Step[] {
  // With the 1.2 ns that are built in, this gives 1.8 ns or none.
  const rx = delaysRx ? skews({ clockPs: 600, dataPs: 0 }) : skews({ clockPs: -900, dataPs: 300 });
  // 1.38 ns is the most that it has.
  const tx = delaysTx ? skews({ clockPs: 960, dataPs: -420 }) : skews({ clockPs: 0, dataPs: 0 });
  return inMmd(
    R.SKEW_MMD,
    set([R.CONTROL_PAD_SKEW.RX_CTL, rx.data], [R.CONTROL_PAD_SKEW.TX_CTL, tx.data]),
    dataPads(R.RX_DATA_PAD_SKEW, rx.data),
    dataPads(R.TX_DATA_PAD_SKEW, tx.data),
    set([R.CLOCK_PAD_SKEW.RX_CLK, rx.clock], [R.CLOCK_PAD_SKEW.GTX_CLK, tx.clock]),
  );
}

function skews({ clockPs, dataPs }: { clockPs: i32; dataPs: i32 }): { clock: i32; data: i32 } {
  return {
    clock: R.NEUTRAL_CLOCK_SKEW + clockPs / R.SKEW_STEP_PS,
    data: R.NEUTRAL_DATA_SKEW + dataPs / R.SKEW_STEP_PS,
  };
}

function dataPads({ D0, D1, D2, D3 }: typeof R.RX_DATA_PAD_SKEW, skew: i32): Step {
  return set([D0, skew], [D1, skew], [D2, skew], [D3, skew]);
}
