// An IEEE 802.1Q switch with gates, shapers and gPTP.

import * as board from 'tsfw/board';
import { Bridge } from 'tsfw/bridge';

const bridge = new Bridge(board, {
  name: 'tsn-switch',
  usualBoard: 'tsn-switch',
  commands: ['stats', 'fdb', 'gates', 'gptp', 'mdio'],
});

export function main(): number {
  return bridge.run();
}
