// The management registers of IEEE 802.3 clauses 22, 28 and 40. A register's offset is its number.

import { bit, bits, type i32, LinkMode, readOnly, readWrite, type u32 } from 'tsfw/hal';

/** How a MAC is wired to its PHY, as in a device tree's `phy-mode`. An RGMII suffix names the clocks that the PHY delays. */
export const PHY_MODES = [
  'mii',
  'rmii',
  'gmii',
  'rgmii',
  'rgmii-id',
  'rgmii-rxid',
  'rgmii-txid',
  'sgmii',
  '1000base-x',
] as const;
export type PhyMode = (typeof PHY_MODES)[number];

export type PhyChip =
  '88e1111' | '88e1116r' | '88e1510' | 'dp83848' | 'dp83867' | 'ksz9031' | 'lan8720' | 'rtl8211e' | 'rtl8211f';

/** What the driver and the model both know of a PHY's place on the board. */
export interface PhyWiring {
  /** On the MDIO bus, from 0 to 31. Without one, the driver takes the first PHY that answers. */
  readonly address?: i32;
  /** Without one, the PHY stays as its pins strap it, and no vendor's register is set. */
  readonly phyMode?: PhyMode;
  /** The chip that is fitted. Without one, the image can set up every chip that has the `phyMode`. */
  readonly chip?: PhyChip;
  /** The MDIO address of the MAC's own PCS, for SGMII and 1000BASE-X. */
  readonly pcsAddress?: i32;
  /** The highest speed to offer: 10, 100 or 1000. */
  readonly maxMegabits?: i32;
  /** A DP83867's RGMII delays, from 250 to 4000, to the nearest 250. The default is 2000, which is all that the others have. */
  readonly rxDelayPs?: i32;
  readonly txDelayPs?: i32;
  /** A DP83867 supplies the MAC's 625 MHz SGMII clock ("6-wire mode"). */
  readonly sgmiiClock?: boolean;
  /** A DP83867's RX_CTRL pin is strapped to mode 1 or 2, which selects a test mode. */
  readonly rxCtrlStrapQuirk?: boolean;
}

/** The part's entry in a board file. */
export interface PhyEntry extends PhyWiring {
  /** For the model: the board's network port that its socket is. */
  readonly port?: i32;
  /** For the model: registers 2 and 3 as one word. A known chip's id selects its model. */
  readonly id?: number;
  /** For the model: the `LinkMode`s that it has, ORed. The default is all that the chip has. */
  readonly abilities?: i32;
  /** For the model: the mode that the chip's pins select at a hardware reset. */
  readonly strappedMode?: PhyMode;
  /** For the model of a LAN8720: its pins select power-down. */
  readonly strappedDown?: boolean;
}

/** An entry with a known address. */
export interface PhyDescription extends PhyEntry {
  readonly address: i32;
}

export const RGMII_MODES: readonly PhyMode[] = ['rgmii', 'rgmii-id', 'rgmii-rxid', 'rgmii-txid'];
/** RGMII needs each clock this far behind its data. The PHY, the MAC or the board's traces can supply it. */
export const RGMII_DELAY_PS = 2000;
export const ADDRESSES = 32;
/** What the pulled-up line reads when no PHY drives it. */
export const NO_ANSWER = 0xffff;

export interface ChipIdentity {
  /** Registers 2 and 3 as one word, with a revision of 0. */
  readonly id: u32;
  /** The revision's bits are part of the id. */
  readonly isExact?: boolean;
  readonly modes: readonly PhyMode[];
}

export function idMaskOf({ isExact }: ChipIdentity): u32 {
  return isExact ? 0xffffffff : 0xfffffff0;
}

/** The delays of the receive and the transmit clock that the PHY must add, in picoseconds. */
export function delaysOf(mode: PhyMode, { rxDelayPs, txDelayPs }: PhyWiring = {}): [rx: i32, tx: i32] {
  return [
    mode === 'rgmii-id' || mode === 'rgmii-rxid' ? (rxDelayPs ?? RGMII_DELAY_PS) : 0,
    mode === 'rgmii-id' || mode === 'rgmii-txid' ? (txDelayPs ?? RGMII_DELAY_PS) : 0,
  ];
}

/** The `LinkMode`s that the wires between MAC and PHY can carry. */
export function linkModesOf({ phyMode, maxMegabits = 1000 }: PhyWiring): i32 {
  if (phyMode === '1000base-x') return LinkMode.Full1000;
  if (maxMegabits < 100) return LinkMode.Half10 | LinkMode.Full10;
  const fast = LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100;
  return maxMegabits < 1000 || phyMode === 'mii' || phyMode === 'rmii'
    ? fast
    : fast | LinkMode.Half1000 | LinkMode.Full1000;
}

/** Throws if the wiring cannot be. `identity` is that of its `chip`, which must be one of `chips`. */
export function checkWiring(wiring: PhyWiring, identity?: ChipIdentity, chips: readonly string[] = []): void {
  const { address, pcsAddress, phyMode, chip, maxMegabits = 1000 } = wiring;
  for (const given of [address, pcsAddress]) {
    if (given !== undefined && !(Number.isInteger(given) && given >= 0 && given < ADDRESSES)) {
      throw new RangeError(`A PHY address of ${given}: it must be from 0 to 31.`);
    }
  }
  if (phyMode !== undefined && !PHY_MODES.includes(phyMode)) {
    throw new RangeError(`A \`phyMode\` of "${phyMode}": it must be one of ${PHY_MODES.join(', ')}.`);
  }
  if (chip !== undefined && !identity) {
    throw new RangeError(`The PHY "${chip}" is not one of ${chips.join(', ')}. Leave \`chip\` out for any other.`);
  }
  if (identity && phyMode !== undefined && !identity.modes.includes(phyMode)) {
    throw new RangeError(`The PHY "${chip}" has no ${phyMode}, only ${identity.modes.join(', ')}.`);
  }
  if (![10, 100, 1000].includes(maxMegabits)) {
    throw new RangeError(`A \`maxMegabits\` of ${maxMegabits}: it must be 10, 100 or 1000.`);
  }
  if (pcsAddress === undefined) return;
  if (phyMode !== 'sgmii' && phyMode !== '1000base-x') {
    throw new RangeError('A `pcsAddress` needs a `phyMode` of sgmii or 1000base-x.');
  }
  if (phyMode === 'sgmii' && pcsAddress === address) {
    throw new RangeError(`The PHY and the PCS are both at MDIO address ${address}.`);
  }
}

export const BMCR = readWrite(0, {
  SPEED_1000: bit(6),
  COLLISION_TEST: bit(7),
  FULL_DUPLEX: bit(8),
  /** Clears itself. */
  RESTART_AN: bit(9),
  ISOLATE: bit(10),
  POWER_DOWN: bit(11),
  AN_ENABLE: bit(12),
  SPEED_100: bit(13),
  LOOPBACK: bit(14),
  /** Reads 1 until the reset is over. */
  RESET: bit(15),
});

// The MODES fields hold, from their lowest bit up, half and full duplex of each speed: the order of `LinkMode`.

export const BMSR = readOnly(
  1,
  {
    EXTENDED_REGISTERS: bit(0),
    /** After a drop it reads 0 once, even if the link is back. */
    LINK: bit(2),
    AN_ABLE: bit(3),
    AN_COMPLETE: bit(5),
    /** Register 15 exists, as it does in every gigabit PHY. */
    EXTENDED_STATUS: bit(8),
    MODES: bits(14, 11),
  },
  { readAction: 'modify' },
);
export const PHYID1 = readOnly(2);
export const PHYID2 = readOnly(3);

const BASE_PAGE = {
  SELECTOR: bits(4, 0),
  MODES: bits(8, 5),
  PAUSE: bits(11, 10),
  REMOTE_FAULT: bit(13),
  ACKNOWLEDGE: bit(14, 'read-only'),
  NEXT_PAGE: bit(15),
};
export const SELECTOR_IEEE_802_3 = 1;

/** What this end advertises, and what its partner did. */
export const ANAR = readWrite(4, BASE_PAGE);
export const ANLPAR = readOnly(5, BASE_PAGE);
export const ANER = readOnly(6, { PARTNER_AN_ABLE: bit(0) });

/** The same two for 1000BASE-T. */
export const GBCR = readWrite(9, { MODES: bits(9, 8), MASTER_SLAVE: bits(12, 10), TEST_MODE: bits(15, 13) });
export const GBSR = readOnly(10, {
  IDLE_ERRORS: bits(7, 0),
  MODES: bits(11, 10),
  REMOTE_RECEIVER_OK: bit(12),
  LOCAL_RECEIVER_OK: bit(13),
});
/** How far the gigabit modes lie above the others in a set of `LinkMode`s. */
export const GIGABIT_SHIFT = 4;

/** The window onto clause 45 registers (annex 22D). */
export const MMD_CONTROL = readWrite(13, { DEVICE: bits(4, 0), FUNCTION: bits(15, 14) });
export const MMD_DATA = readWrite(14);

export enum MmdFunction {
  Address = 0,
  Data = 1,
  DataThenIncrement = 2,
  DataThenIncrementOnWrite = 3,
}

export const ESTATUS = readOnly(15, { MODES: bits(13, 12) });

/** In the MMD of autonegotiation. */
export const AN_MMD = 7;
export const EEE_ADVERTISEMENT = readWrite(60);
export const EEE_PARTNER_ABILITY = readOnly(61);

// A PCS has BMCR and BMSR too, and these in place of ANAR and ANLPAR (clause 37.2.1).
const BASE_X_PAGE = { FULL_DUPLEX: bit(5), PAUSE: bits(8, 7), ACKNOWLEDGE: bit(14, 'read-only') };
export const BASE_X_ANAR = readWrite(4, BASE_X_PAGE);
export const BASE_X_ANLPAR = readOnly(5, BASE_X_PAGE);
/** In SGMII, the PHY sends the state of its link as that page. SPEED is 0, 1 or 2 for 10, 100 or 1000 Mbit/s. */
export const SGMII_STATUS = readOnly(5, {
  SGMII: bit(0),
  SPEED: bits(11, 10),
  FULL_DUPLEX: bit(12),
  ACKNOWLEDGE: bit(14),
  LINK: bit(15),
});
