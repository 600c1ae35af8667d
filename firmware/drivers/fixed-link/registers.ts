// A link that nothing manages has no registers, only a description.

import { type i32, LinkMode } from 'tsfw/hal';
import type { PhyMode } from '../phy/registers.ts';

export interface FixedLinkDescription {
  /** 10, 100 or 1000. */
  readonly megabits: i32;
  readonly halfDuplex?: boolean;
  /** For a link through the MAC's own PCS, whose driver is `Pcs`. */
  readonly phyMode?: PhyMode;
  readonly pcsAddress?: i32;
  /** For the model: the board's network port that it is. */
  readonly port?: i32;
}

const FULL_DUPLEX_MODES = new Map([
  [10, LinkMode.Full10],
  [100, LinkMode.Full100],
  [1000, LinkMode.Full1000],
]);

export function fixedModeOf({ megabits, halfDuplex }: FixedLinkDescription): LinkMode {
  const mode = FULL_DUPLEX_MODES.get(megabits);
  if (mode === undefined) throw new RangeError(`A fixed link of ${megabits} Mbit/s: it must be 10, 100 or 1000.`);
  return halfDuplex ? mode >> 1 : mode;
}
