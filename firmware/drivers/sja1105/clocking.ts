// What to write to the clock generator and the pads, for each speed of a port. All of this file runs at build time.

import { type i32, LinkMode } from 'tsfw/hal';
import { Speed } from './entries.ts';
import {
  CLOCK_SELECTOR,
  ClockSource,
  IDIV,
  PAD_MII_ID,
  PAD_MII_RX,
  PAD_MII_TX,
  PAD_STRIDE,
  PLL_1,
  PLL_1_50_MHZ,
  RGMII_TX_PADS,
  RX_PADS,
  Selector,
  type Sja1105Wiring,
} from './registers.ts';

type Write = [address: number, word: number];

const POWER_DOWN = 1;
/** A delay of n is 73.8 + 0.9 n degrees of the 8 ns clock. */
const LEAST_DELAY_PS = 1640;
const DELAY_STEP_PS = 20;
const MOST_DELAY_PS = LEAST_DELAY_PS + 31 * DELAY_STEP_PS;

/** The MACs have no half duplex. */
export function abilitiesOf({ mode }: Sja1105Wiring): i32 {
  return LinkMode.Full10 | LinkMode.Full100 | (mode === 'rgmii' ? LinkMode.Full1000 : 0);
}

/** Addresses and words in turn, for each value of `Speed`. */
export function clockingOf(port: i32, wiring: Sja1105Wiring): Uint32Array[] {
  return [Speed.Unset, Speed.Mbit1000, Speed.Mbit100, Speed.Mbit10].map((speed) => {
    if (speed === Speed.Unset) return new Uint32Array(0);
    return Uint32Array.from([...writesOf(port, wiring, speed), [PAD_MII_RX + PAD_STRIDE * port, RX_PADS]].flat());
  });
}

function writesOf(port: i32, wiring: Sja1105Wiring, speed: Speed): Write[] {
  const { mode, actsAsPhy } = wiring;
  const txPin = ClockSource.TxClkPin + 2 * port;
  const rxPin = ClockSource.RxClkPin + 2 * port;
  const ownDivider = ClockSource.Divider + port;
  const select = (selector: Selector, source: number): Write => [
    CLOCK_SELECTOR.offset + Selector.Count * port + selector,
    CLOCK_SELECTOR.CLKSRC.of(source) | CLOCK_SELECTOR.AUTOBLOCK.mask,
  ];
  const divide = (isOn: boolean): Write => [
    IDIV.offset + port,
    IDIV.CLKSRC.of(ClockSource.Crystal) |
      IDIV.AUTOBLOCK.mask |
      (isOn ? IDIV.IDIV.of(speed === Speed.Mbit10 ? 9 : 0) : IDIV.PD.mask),
  ];

  if (mode === 'rgmii') {
    const isGigabit = speed === Speed.Mbit1000;
    const clock = select(Selector.RgmiiTx, isGigabit ? ClockSource.Pll0 : ownDivider);
    return [divide(!isGigabit), clock, [PAD_MII_TX + PAD_STRIDE * port, RGMII_TX_PADS], ...delaysOf(port, wiring)];
  }
  if (mode === 'mii') {
    const driven = actsAsPhy ? [Selector.MiiTx, Selector.ExtTx, Selector.ExtRx] : [];
    const sending = actsAsPhy ? driven.map((each) => select(each, ownDivider)) : [select(Selector.MiiTx, txPin)];
    return [divide(actsAsPhy === true), ...sending, select(Selector.MiiRx, rxPin)];
  }
  if (mode !== 'rmii') throw new TypeError(`Port ${port} of the SJA1105 has mode "${mode}": use mii, rmii or rgmii.`);
  const reference = [divide(false), select(Selector.RmiiRef, txPin)];
  return actsAsPhy ? reference : [...reference, select(Selector.ExtTx, ClockSource.Pll1)];
}

/** PLL1 is the reference clock of every RMII port that acts as a MAC, so it is set once, before them all. */
export function sharedClockingOf(wirings: readonly Sja1105Wiring[]): Uint32Array {
  const isNeeded = wirings.some(({ mode, actsAsPhy }) => mode === 'rmii' && !actsAsPhy);
  return Uint32Array.from(isNeeded ? [PLL_1, PLL_1_50_MHZ | POWER_DOWN, PLL_1, PLL_1_50_MHZ] : []);
}

/** A delay line loses its lock when the clock changes, so it is powered down and up at each speed. */
function delaysOf(port: i32, { rxDelayPs = 0, txDelayPs = 0 }: Sja1105Wiring): Write[] {
  const stepsOf = (ps: number): number => {
    if (ps === 0) return 0;
    if (ps >= LEAST_DELAY_PS && ps <= MOST_DELAY_PS) return Math.round((ps - LEAST_DELAY_PS) / DELAY_STEP_PS);
    throw new RangeError(
      `Port ${port} of the SJA1105 can delay by ${LEAST_DELAY_PS} to ${MOST_DELAY_PS} ps, not ${ps}.`,
    );
  };
  if (rxDelayPs === 0 && txDelayPs === 0) return [];
  const { RXC_DELAY, RXC_BYPASS, RXC_PD, TXC_DELAY, TXC_BYPASS, TXC_PD } = PAD_MII_ID;
  const [rxOff, txOff] = [RXC_BYPASS.mask | RXC_PD.mask, TXC_BYPASS.mask | TXC_PD.mask];
  const delays = RXC_DELAY.of(stepsOf(rxDelayPs)) | TXC_DELAY.of(stepsOf(txDelayPs));
  return [
    [PAD_MII_ID.offset + port, delays | rxOff | txOff],
    [PAD_MII_ID.offset + port, delays | (rxDelayPs === 0 ? rxOff : 0) | (txDelayPs === 0 ? txOff : 0)],
  ];
}
