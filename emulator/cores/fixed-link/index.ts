import { type FixedLinkDescription, fixedModeOf } from '../../../firmware/drivers/fixed-link/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { MDIO_UNDRIVEN } from '../../wires/mdio.ts';
import PhyModel from '../phy/index.ts';

/** To its MAC, a fixed link is a PHY that has one mode and does not answer on MDIO. */
export default class FixedLinkModel extends PhyModel {
  constructor(machine: Machine, name: string, description: FixedLinkDescription) {
    super(machine, name, { port: description.port, abilities: fixedModeOf(description) });
  }

  override read(): number {
    return MDIO_UNDRIVEN;
  }

  override write(): void {}
}
