import { checkWiring, idMaskOf, type PhyChip, type PhyEntry } from '../../../../firmware/drivers/phy/registers.ts';
import { type ChipModel, macSideOf, type Pins } from '../chip.ts';
import { m88e1111, m88e1116r, m88e1510 } from './marvell.ts';
import { ksz9031, lan8720 } from './microchip.ts';
import { rtl8211e, rtl8211f } from './realtek.ts';
import { dp83848, dp83867 } from './ti.ts';

const MODELS: Readonly<Record<PhyChip, ChipModel>> = {
  '88e1111': m88e1111,
  '88e1116r': m88e1116r,
  '88e1510': m88e1510,
  dp83848,
  dp83867,
  ksz9031,
  lan8720,
  rtl8211e,
  rtl8211f,
};

/** For a board that does not say. The DP83867 is the one that has every option of a description. */
const USUAL: Readonly<Record<Pins, ChipModel>> = { GMII: m88e1111, RMII: lan8720, RGMII: dp83867, SGMII: dp83867 };

/** Null for a PHY that has only the standard registers. */
export function chipModelOf(description: PhyEntry): ChipModel | null {
  const { chip, id, phyMode } = description;
  checkWiring(description, chip && MODELS[chip]?.identity, Object.keys(MODELS));
  if (chip !== undefined) return MODELS[chip];
  if (id !== undefined) {
    return Object.values(MODELS).find(({ identity }) => (id & idMaskOf(identity)) >>> 0 === identity.id) ?? null;
  }
  if (phyMode === undefined || phyMode === '1000base-x') return null;
  return phyMode === 'mii' ? dp83848 : USUAL[macSideOf(phyMode).pins];
}
