// Realtek's gigabit PHYs. The facts are those of Linux 6.1, drivers/net/phy/realtek.c.

import { bit, readWrite } from 'tsfw/hal';
import { type ChipIdentity, RGMII_MODES } from '../registers.ts';

// They differ only in the bits that are the revision elsewhere.
export const RTL8211E: ChipIdentity = { id: 0x001cc915, isExact: true, modes: ['mii', 'gmii', ...RGMII_MODES] };
export const RTL8211F: ChipIdentity = { id: 0x001cc916, isExact: true, modes: RGMII_MODES };

export const PAGE = readWrite(0x1f);

// The RTL8211E's. Its page 7 is a window onto further pages.
export const EXTENSION_WINDOW = 7;
export const EXTENSION_PAGE = readWrite(0x1e);
export const DELAY_EXTENSION = 0xa4;
export const DELAYS = readWrite(0x1c, { RX_DELAY: bit(11), TX_DELAY: bit(12), OVERRIDE_STRAPS: bit(13) });

// The RTL8211F's.
export const RGMII_PAGE = 0xd08;
export const TX_CONTROL = readWrite(0x11, { DELAY: bit(8) });
export const RX_CONTROL = readWrite(0x15, { DELAY: bit(3) });
