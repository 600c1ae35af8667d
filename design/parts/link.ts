// What is at the other end of a MAC: a PHY, the MAC's own PCS, or a fixed link.

import type { PhyMode } from '../../firmware/drivers/phy/registers.ts';
import type { PartDescription } from '../../hal/board.ts';
import type { Draft, Part } from '../board/draft.ts';
import type { Core } from '../description.ts';
import { leaveOut, type Properties } from './binding.ts';
import { phyOptions } from './phy-options.ts';
import { fixedLink, phy } from './phys.ts';

const ADDRESSES = 32;
const SPEEDS = [10, 100, 1000];
/** Whether each mode goes through a PCS. */
const IS_SERIAL: Readonly<Record<PhyMode, boolean>> = {
  mii: false,
  rmii: false,
  gmii: false,
  rgmii: false,
  'rgmii-id': false,
  'rgmii-rxid': false,
  'rgmii-txid': false,
  sgmii: true,
  '1000base-x': true,
};

/** What a MAC's binding knows besides the standard properties. */
export interface MacFacts {
  /** For a design with no `phy-mode`. */
  readonly builtMode?: PhyMode;
  /** It has a PCS of its own for the serial modes. */
  readonly hasPcs?: boolean;
  /** It has no MDIO, so its link is taken to be up at this speed. */
  readonly unmanagedMegabits?: number;
  readonly isHalfDuplex?: boolean;
}

export interface Link {
  /** The part that the MAC names as its `phy`. */
  readonly name: string;
  readonly phyMode: PhyMode | undefined;
  /** Makes the drivers of the MAC and of its link, which together are a network port. */
  addPort(mac: Part, className: string, parameters?: readonly string[]): void;
}

/** Adds the part that must come before a MAC. */
export function linkOf(mac: Core, board: Draft, facts: MacFacts = {}): Link {
  const stated = statedMode(mac);
  const phyMode = stated ?? facts.builtMode;
  const isSerial = phyMode !== undefined && IS_SERIAL[phyMode];
  if (isSerial && !facts.hasPcs) leaveOut(`its \`phy-mode\` is ${phyMode}, and its driver sets up no PCS`);
  if (mac.parameters.has('fixed-link'))
    leaveOut('its `fixed-link` is a property, and not a node as the binding now has it');
  const fixed = mac.links.get('fixed-link');

  // With no PHY beyond it, an older tree names the PCS as the PHY.
  const endsAtPcs = isSerial && (phyMode === '1000base-x' || !!fixed || mac.text('managed') === 'in-band-status');
  const named = mac.links.get('phy-handle');
  const pcs = mac.links.get('pcs-handle') ?? (endsAtPcs ? named : undefined);
  const pcsAddress = isSerial ? (pcs?.address ?? mac.number('xlnx,phyaddr')) : undefined;
  if (isSerial && pcsAddress === undefined) leaveOut('it has no `pcs-handle` or `xlnx,phyaddr`, which gives its PCS');
  if (pcs) board.taken.push(pcs);
  const isPhy = ({ address }: Core): boolean => address !== undefined && address !== pcsAddress;
  const node = [...(named ? [named] : []), ...(endsAtPcs ? [] : mac.descendants)].find(isPhy);

  const port = board.ports.length;
  let part: Part;
  if (fixed || facts.unmanagedMegabits) {
    const megabits = fixed?.number('speed') ?? facts.unmanagedMegabits ?? 0;
    if (!SPEEDS.includes(megabits)) leaveOut('the `speed` of its `fixed-link` is not 10, 100 or 1000');
    if (!fixed) board.notes.push(`${mac.name} has no MDIO, so its link is taken to be up at ${megabits} Mbit/s.`);
    if (node) board.taken.push(node);
    const halfDuplex = (fixed ? !fixed.flag('full-duplex') : facts.isHalfDuplex) || undefined;
    part = board.add(fixedLink, undefined, { port, megabits, halfDuplex, ...(isSerial && { phyMode, pcsAddress }) });
  } else {
    if (node) checkPhy(node, mac, board);
    part = board.add(phy, node, {
      address: node?.address,
      port,
      // A core that is built for RGMII does not say which end delays the clocks, so the PHY stays as it is strapped.
      phyMode: stated ?? (phyMode === 'rgmii' ? undefined : phyMode),
      pcsAddress,
      maxMegabits: [node, mac].map((core) => core?.number('max-speed')).find((speed) => SPEEDS.includes(speed ?? 0)),
      ...(node && phyOptions(node, board)),
    });
  }

  const addPort = (macPart: Part, className: string, parameters?: readonly string[]): void => {
    const driver = board.driver(macPart, className, { parameters, as: 'mac' });
    // The type checker refuses an entry that has none of the driver's options.
    const isBare = ['address', 'phyMode', 'maxMegabits'].every((option) => part.description[option] === undefined);
    const managed = isBare ? `${driver}.mdio` : `${driver}.mdio, ${part.entry}`;
    const made =
      part.description.kind === fixedLink.kind && !isSerial
        ? `new ${board.use('FixedLink', 'drivers/fixed-link')}(${part.entry})`
        : `new ${board.use(endsAtPcs && (fixed || !node) ? 'Pcs' : 'Phy', 'drivers/phy')}(${managed})`;
    board.ports.push({ mac: driver, phy: board.export(board.exportName(part.name, 'phy'), made) });
  };
  return { name: part.name, phyMode, addPort };
}

/** What a MAC's node says of the part that it names as its `phy`. */
export function linkProperties({ phyMode, pcsAddress, maxMegabits }: PartDescription): Properties {
  return { 'phy-mode': phyMode, 'xlnx,phyaddr': pcsAddress, 'max-speed': maxMegabits } as Properties;
}

function statedMode(mac: Core): PhyMode | undefined {
  const mode = (mac.text('phy-mode') ?? mac.text('phy-connection-type'))?.toLowerCase().replace(/base-?x/, 'base-x');
  if (mode === undefined || Object.hasOwn(IS_SERIAL, mode)) return mode as PhyMode | undefined;
  return leaveOut(`its \`phy-mode\` is ${mode}, which its driver cannot use`);
}

function checkPhy(node: Core, mac: Core, board: Draft): void {
  if ((node.address ?? 0) >= ADDRESSES)
    leaveOut(`its PHY's address, ${node.address}, is not from 0 to ${ADDRESSES - 1}`);
  const isMaster = (core: Core): boolean => core.ranges.length > 0 || core.is(/mdio/);
  const master = board.view.cores.find((core) => isMaster(core) && core.descendants.includes(node));
  if (master && !mac.descendants.includes(node))
    leaveOut(`its PHY is on the MDIO bus of ${master.name}, and not on its own`);
}
