// Joins a MAC to the part that its description names as `phy`: a PHY, or the host port of a switch.

import { InputError } from '../../support/input-error.ts';
import type { Machine } from '../kernel/machine.ts';
import { Cable, Jack } from './ethernet.ts';
import type { MdioBus, MdioDevice } from './mdio.ts';

interface PhyPart extends MdioDevice {
  readonly jack: Jack;
  readonly address: number;
  holdInReset?(isHeld: boolean): void;
  attachPhys?(bus: MdioBus): void;
}

interface SwitchPart {
  readonly hostJack: Jack;
  attachPhys?(bus: MdioBus): void;
}

function peerOf(machine: Machine, mac: string, peer: string): PhyPart | SwitchPart {
  const part = machine.parts.get(peer);
  if (part && ('jack' in part || 'hostJack' in part)) return part as PhyPart | SwitchPart;
  const cause = `Part "${mac}" of board ${machine.board.name} is wired to "${peer}", which is not a PHY or a switch.`;
  throw new InputError(cause, { hint: 'In the board file, list the PHY or switch first, and name it as `phy`.' });
}

/** The jack that the MAC sends and receives through. */
export function jackTo(machine: Machine, mac: string, peer: string): Jack {
  const part = peerOf(machine, mac, peer);
  if (!('hostJack' in part)) return part.jack;
  const jack = new Jack(machine.clock);
  new Cable(jack, part.hostJack);
  return jack;
}

/** Puts the PHY with any PCS, or a switch's PHYs, on the MAC's management bus. */
export function attachPhys(machine: Machine, mac: string, peer: string, bus: MdioBus): void {
  const part = peerOf(machine, mac, peer);
  if (part.attachPhys) part.attachPhys(bus);
  else if ('jack' in part) bus.attach(part.address, part);
}

/** Drives the PHY's reset pin, if its model has one. */
export function holdPhyInReset(machine: Machine, mac: string, peer: string, isHeld: boolean): void {
  const part = peerOf(machine, mac, peer);
  if (!('hostJack' in part)) part.holdInReset?.(isHeld);
}
