import type { PhyChip } from '../registers.ts';
import type { Chip } from '../steps.ts';
import { m88e1111, m88e1116r, m88e1510 } from './marvell.ts';
import { ksz9031, lan8720 } from './microchip.ts';
import { rtl8211e, rtl8211f } from './realtek.ts';
import { dp83848, dp83867 } from './ti.ts';

export const CHIPS: Readonly<Record<PhyChip, Chip>> = {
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
