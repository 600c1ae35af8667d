// Microchip's PHYs, once Micrel's and SMSC's. The facts are those of Linux 6.1, drivers/net/phy/micrel.c and smsc.c.

import { bit, bits, readWrite } from 'tsfw/hal';
import { type ChipIdentity, RGMII_MODES } from '../registers.ts';

export const KSZ9031: ChipIdentity = { id: 0x00221620, modes: ['mii', 'gmii', ...RGMII_MODES] };
/** Also the LAN8710, which is the one with MII. */
export const LAN8720: ChipIdentity = { id: 0x0007c0f0, modes: ['mii', 'rmii'] };

// The KSZ9031's.
export const FLP_MMD = 0;
export const FLP_BURST_TX_LO = readWrite(3);
export const FLP_BURST_TX_HI = readWrite(4);
/** 16 ms between the bursts of negotiation, which is the middle of what clause 28 allows. */
export const FLP_INTERVAL = { high: 0x0006, low: 0x1a80 };

/** Each pad can be delayed in steps of 60 ps. Their reset values leave the chip's own delay: 1.2 ns on RX_CLK. */
export const SKEW_MMD = 2;
export const SKEW_STEP_PS = 60;
export const BUILT_IN_RX_DELAY_PS = 1200;
export const CONTROL_PAD_SKEW = readWrite(4, { TX_CTL: bits(3, 0), RX_CTL: bits(7, 4) }, { reset: 0x0077 });
const DATA_PADS = { D0: bits(3, 0), D1: bits(7, 4), D2: bits(11, 8), D3: bits(15, 12) };
export const RX_DATA_PAD_SKEW = readWrite(5, DATA_PADS, { reset: 0x7777 });
export const TX_DATA_PAD_SKEW = readWrite(6, DATA_PADS, { reset: 0x7777 });
export const CLOCK_PAD_SKEW = readWrite(8, { RX_CLK: bits(4, 0), GTX_CLK: bits(9, 5) }, { reset: 0x01ef });
/** The values that add no delay. */
export const NEUTRAL_DATA_SKEW = 7;
export const NEUTRAL_CLOCK_SKEW = 15;

// The LAN8720's.
export const MODE_CONTROL = readWrite(17, { EDPWRDOWN: bit(13) });
export const SPECIAL_MODES = readWrite(18, { PHYAD: bits(4, 0), MODE: bits(7, 5) });
export const ALL_CAPABLE = 7;
export const POWERED_DOWN = 6;
