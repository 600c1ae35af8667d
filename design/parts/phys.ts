// PHYs and fixed links. The binding of a MAC adds its own.

import type { FixedLinkDescription } from '../../firmware/drivers/fixed-link/registers.ts';
import type { PhyEntry } from '../../firmware/drivers/phy/registers.ts';
import { type Binding, leaveOut } from './binding.ts';

export const phy: Binding<PhyEntry> = {
  kind: 'phy',
  node: 'ethernet-phy',
  compatible: 'ethernet-phy-ieee802.3-c22',
  matches: /^ethernet-phy-/,
  on: 'mdio',
  sockets: 1,
  bind: () => leaveOut('no MAC names it'),
  properties: ({ rxDelayPs, txDelayPs, sgmiiClock, rxCtrlStrapQuirk }) => ({
    'rx-internal-delay-ps': rxDelayPs,
    'tx-internal-delay-ps': txDelayPs,
    'ti,sgmii-ref-clock-output-enable': sgmiiClock,
    'ti,dp83867-rxctrl-strap-quirk': rxCtrlStrapQuirk,
  }),
};

export const fixedLink: Binding<FixedLinkDescription> = {
  kind: 'fixed-link',
  node: 'fixed-link',
  compatible: 'fixed-link',
  on: 'mdio',
  sockets: 1,
  bind: () => leaveOut('no MAC names it'),
  properties: ({ megabits, halfDuplex }) => ({ compatible: undefined, speed: megabits, 'full-duplex': !halfDuplex }),
};
