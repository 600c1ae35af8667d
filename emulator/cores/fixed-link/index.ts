import { type FixedLinkDescription, fixedModeOf } from '../../../firmware/drivers/fixed-link/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import PhyModel from '../phy/index.ts';

/** To its MAC, a fixed link is a PHY that has one mode, and that neither MDIO nor a reset pin reaches. */
export default class FixedLinkModel extends PhyModel {
  constructor(machine: Machine, name: string, description: FixedLinkDescription) {
    const { port, phyMode, pcsAddress } = description;
    super(machine, name, { port, phyMode, pcsAddress, abilities: fixedModeOf(description), isFixed: true });
  }
}
