// The properties of a PHY's own node.

import type { PhyEntry } from '../../firmware/drivers/phy/registers.ts';
import type { Draft } from '../board/draft.ts';
import type { Core } from '../description.ts';

/** A DP83867's delays are numbered in these steps, from 0 for one step. */
const TI_DELAY_STEP_PS = 250;
const TI_DEFAULT_FIFO_DEPTH = 1;
/** What a tree may ask of a PHY that its driver does not do. */
const NOT_APPLIED = /-skew-ps(ec)?$|reg-init$|^reset-gpios$|-output-impedance$|^enet-phy-lane-swap$/;

export function phyOptions(node: Core, board: Draft): PhyEntry {
  const isIgnored = (name: string): boolean =>
    NOT_APPLIED.test(name) || (name.endsWith('fifo-depth') && node.number(name) !== TI_DEFAULT_FIFO_DEPTH);
  const ignored = [...node.parameters.keys()].filter(isIgnored);
  if (ignored.length > 0) board.notes.push(`The driver of ${node.name} does not apply its ${ignored.join(', ')}.`);

  const delay = (side: string): number | undefined => {
    const steps = node.number(`ti,${side}-internal-delay`);
    return (
      node.number(`${side}-internal-delay-ps`) ?? (steps === undefined ? undefined : (steps + 1) * TI_DELAY_STEP_PS)
    );
  };
  const [, high, low] = /ethernet-phy-id([\da-f]{4})\.([\da-f]{4})/i.exec(node.compatible.join()) ?? [];
  return {
    id: high ? Number.parseInt(high + low, 16) : undefined,
    rxDelayPs: delay('rx'),
    txDelayPs: delay('tx'),
    sgmiiClock: node.flag('ti,6-wire-mode') || node.flag('ti,sgmii-ref-clock-output-enable'),
    rxCtrlStrapQuirk: node.flag('ti,dp83867-rxctrl-strap-quirk') || node.flag('ti,rxctrl-strap-worka'),
  };
}
