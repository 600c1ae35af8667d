// A time-triggered switch that follows an AS6802 master's clock.

import * as board from 'tsfw/board';
import { Bridge } from 'tsfw/bridge';

const bridge = new Bridge(board, {
  name: 'rt-bridge',
  usualBoard: 'netfpga',
  commands: ['fdb', 'ports', 'stats', 'time', 'schedule', 'mdio'],
});

export function main(): number {
  return bridge.run();
}
