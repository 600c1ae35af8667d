// Texas Instruments' PHYs. The facts are those of drivers/net/phy/dp83867.c in Linux 6.1 and in U-Boot.

import { bit, bits, readWrite } from 'tsfw/hal';
import { type ChipIdentity, RGMII_MODES } from '../registers.ts';

export const DP83848: ChipIdentity = { id: 0x20005c90, modes: ['mii', 'rmii'] };
export const DP83867: ChipIdentity = { id: 0x2000a230, modes: ['mii', 'gmii', ...RGMII_MODES, 'sgmii'] };

/** The DP83848's RMII and bypass register. */
export const RBR = readWrite(0x17, { RMII_MODE: bit(5) });

// The rest are the DP83867's.
export const PHYCR = readWrite(0x10, { FORCE_LINK_GOOD: bit(10), SGMII_EN: bit(11) });
export const CFG2 = readWrite(0x14, { SGMII_AUTONEG_EN: bit(7) });
export const CFG3 = readWrite(0x1e, { ROBUST_AUTO_MDIX: bit(9) });
/** A restart keeps the registers. */
export const CTRL = readWrite(0x1f, { SW_RESTART: bit(14), SW_RESET: bit(15) });

/** The MMD of the registers below. */
export const EXTENDED = 0x1f;
export const FLD_THR_CFG = readWrite(0x002e, { ENERGY_LOST_THRESHOLD: bits(2, 0) });
export const CFG4 = readWrite(0x0031, { SGMII_AUTONEG_TIMER: bits(6, 5), TEST_MODE: bit(7), SGMII_STRAP_FIX: bit(8) });
export const RGMIICTL = readWrite(0x0032, { RX_CLK_DELAY: bit(0), TX_CLK_DELAY: bit(1), RGMII_EN: bit(7) });
/** Each delay is (value + 1) x `DELAY_STEP_PS`. */
export const RGMIIDCTL = readWrite(0x0086, { RX_DELAY: bits(3, 0), TX_DELAY: bits(7, 4) });
export const SGMIICTL = readWrite(0x00d3, { SIX_WIRE: bit(14) });
export const DSP_FFE_CFG = readWrite(0x012c);
export const SGMII_10M_CFG = readWrite(0x016f, { RATE_ADAPT: bit(7) });

export const DELAY_STEP_PS = 250;
export const AUTONEG_TIMER_16_MS = 0;
export const DEFAULT_ENERGY_LOST_THRESHOLD = 1;
export const FFE_FOR_SHORT_CABLES = 0x0e81;
