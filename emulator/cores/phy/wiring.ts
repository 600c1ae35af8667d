import { linkModesOf, type PhyEntry } from '../../../firmware/drivers/phy/registers.ts';
import { LinkMode } from '../../../hal/contracts/ethernet-mac.ts';
import type { Direction } from '../../wires/ethernet.ts';
import { type MacSide, macSideOf } from './chip.ts';

/** At gigabit each RGMII bit lasts 4 ns, and the receiver needs it steady for 1 ns on either side of the clock. */
const DELAY_MARGIN_PS = 1000;

/** Why a PHY that is set as `actual` cannot pass frames in that direction on this board, or null if it can. */
export function wiringFlaw(
  description: PhyEntry,
  actual: MacSide,
  link: LinkMode,
  direction: Direction,
): string | null {
  const { phyMode } = description;
  if (phyMode === undefined) return null;
  const wanted = macSideOf(phyMode, description);
  if (actual.pins !== wanted.pins) return `the board is wired for ${phyMode}, and the PHY is set to ${actual.pins}`;
  if (link !== LinkMode.Down && (linkModesOf({ phyMode }) & link) === 0) return `${phyMode} cannot carry gigabit`;
  if (wanted.pins !== 'RGMII') return null;
  const [clock, key] =
    direction === 'sent' ? (['transmit', 'txDelayPs'] as const) : (['receive', 'rxDelayPs'] as const);
  if (Math.abs(actual[key] - wanted[key]) < DELAY_MARGIN_PS) return null;
  return `${phyMode} needs the PHY to delay the ${clock} clock by ${wanted[key]} ps, and it does by ${actual[key]}`;
}
