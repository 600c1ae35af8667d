// What a vendor's chip adds to the standard PHY.

import {
  type ChipIdentity,
  delaysOf,
  type PhyEntry,
  type PhyMode,
  RGMII_MODES,
} from '../../../firmware/drivers/phy/registers.ts';
import { isFullDuplex, LinkMode, megabitsOf } from '../../../hal/contracts/ethernet-mac.ts';
import { bit, bits, readOnly } from '../../../hal/registers.ts';
import type { Jack } from '../../wires/ethernet.ts';
import { type Bank, FIRST_PAGE, type VendorSpace } from './vendor-space.ts';

/** The pins that face the MAC. GMII's are also MII's. */
export type Pins = 'GMII' | 'RMII' | 'RGMII' | 'SGMII';

export interface MacSide {
  readonly pins: Pins;
  /** They count only for RGMII. */
  readonly rxDelayPs: number;
  readonly txDelayPs: number;
}

export interface ChipContext {
  readonly space: VendorSpace;
  readonly jack: Jack;
  readonly description: PhyEntry;
  /** What its pins select at a hardware reset. */
  readonly straps: MacSide;
}

export interface ChipBehaviour {
  macSide(): MacSide;
  /** Runs at the end of each reset, by pin or by BMCR. */
  onReset?(): void;
  /** The page that an access to this register reaches. */
  bankOf?(register: number): Bank;
  /** Why it passes no frames, although `macSide` is right. */
  flaw?(): string | null;
  /** Whether a reset leaves it powered down. */
  startsPoweredDown?(): boolean;
  /** Whether it has told the PCS of the present link. The default is that it has. */
  hasToldPcs?(): boolean;
}

export interface ChipModel {
  readonly identity: ChipIdentity;
  /** Added to the id. */
  readonly revision: number;
  /** What its straps select on a board that wires it as RGMII. */
  readonly rgmiiStraps?: PhyMode;
  /** BMCR's reset takes the vendor's registers too. */
  readonly forgetsSettings?: boolean;
  build(context: ChipContext): ChipBehaviour;
}

export function macSideOf(mode: PhyMode, description: PhyEntry = {}): MacSide {
  const [rxDelayPs, txDelayPs] = delaysOf(mode, description);
  const others = mode === 'rmii' ? 'RMII' : mode === 'mii' || mode === 'gmii' ? 'GMII' : 'SGMII';
  return { pins: RGMII_MODES.includes(mode) ? 'RGMII' : others, rxDelayPs, txDelayPs };
}

/** 0, 1 or 2 for 10, 100 or 1000 Mbit/s. */
export function speedCodeOf(link: LinkMode): number {
  return link === LinkMode.Down ? 0 : Math.log10(megabitsOf(link)) - 1;
}

const LINK_STATUS = readOnly(17, { LINK: bit(10), RESOLVED: bit(11), FULL_DUPLEX: bit(13), SPEED: bits(15, 14) });

/** Several vendors show the mode of the link alike, and their own drivers read it there. */
export function defineLinkStatus({ space, jack }: ChipContext): void {
  const { LINK, RESOLVED, FULL_DUPLEX, SPEED } = LINK_STATUS;
  space.define(FIRST_PAGE, LINK_STATUS).onRead = (): number => {
    const { link } = jack;
    if (link === LinkMode.Down) return 0;
    return LINK.mask | RESOLVED.mask | FULL_DUPLEX.of(Number(isFullDuplex(link))) | SPEED.of(speedCodeOf(link));
  };
}
