// Marvell's Alaska PHYs. The facts are those of Linux 6.1, drivers/net/phy/marvell.c.

import { bit, bits, readWrite } from 'tsfw/hal';
import { type ChipIdentity, RGMII_MODES } from '../registers.ts';

export const M88E1111: ChipIdentity = { id: 0x01410cc0, modes: ['mii', 'gmii', ...RGMII_MODES, 'sgmii'] };
export const M88E1116R: ChipIdentity = { id: 0x01410e40, modes: RGMII_MODES };
/** Also the 88E1512, 88E1514 and 88E1518. */
export const M88E1510: ChipIdentity = { id: 0x01410dd0, modes: [...RGMII_MODES, 'sgmii'] };

export const PAGE = readWrite(22);

// The 88E1111's.
export const EXTENDED_CONTROL = readWrite(20, { TX_DELAY: bit(1), RX_DELAY: bit(7) });
export const EXTENDED_STATUS = readWrite(27, { HWCFG_MODE: bits(3, 0), COPPER_ONLY: bit(15) });

export enum HwcfgMode {
  SgmiiWithoutClock = 0x4,
  Rgmii = 0xb,
  Gmii = 0xf,
}

// The later chips'.
export const MAC_PAGE = 2;
export const MAC_CONTROL_2 = readWrite(21, { TX_DELAY: bit(4), RX_DELAY: bit(5) });

// The 88E151x's.
export const MODE_PAGE = 18;
export const GENERAL_CONTROL_1 = readWrite(20, { MODE: bits(2, 0), RESET: bit(15) });

export enum SystemMode {
  RgmiiToCopper = 0,
  SgmiiToCopper = 1,
}

/** Marvell's release notes give these registers and values with no meaning (88E151x revision A0, erratum 5.1). */
export const EEE_ERRATUM = {
  TABLE_PAGE: 0xff,
  ADDRESS: readWrite(16),
  DATA: readWrite(17),
  TABLE: [
    { data: 0x214b, address: 0x2144 },
    { data: 0x0c28, address: 0x2146 },
    { data: 0xb233, address: 0x214d },
    { data: 0xcc0c, address: 0x2159 },
  ],
  LAST_PAGE: 0xfb,
  LAST_REGISTER: readWrite(7),
  LAST_VALUE: 0xc00d,
};
