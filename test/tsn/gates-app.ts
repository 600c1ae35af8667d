// App tsn-switch with its gates alone, which takes half as long to build.

import * as board from 'tsfw/board';
import { Bridge } from 'tsfw/bridge';

const bridge = new Bridge(board, { commands: ['gates'] });

export function main(): number {
  return bridge.run();
}
