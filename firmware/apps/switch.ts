// Runs on any board with a switch, with every feature that the board has the hardware for.

import * as board from 'tsfw/board';
import { Bridge } from 'tsfw/bridge';

const bridge = new Bridge(board, { startsLldp: true });

export function main(): number {
  return bridge.run();
}
