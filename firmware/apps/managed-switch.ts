// A switch with VLANs, static entries and an address of its own. Its settings live in the EEPROM.

import * as board from 'tsfw/board';
import { Bridge } from 'tsfw/bridge';

const bridge = new Bridge(board, {
  name: 'managed-switch',
  usualBoard: 'arc-switch',
  commands: ['bridge', 'fdb', 'ip', 'port', 'mdio', 'i2c', 'temp', 'save'],
});

export function main(): number {
  return bridge.run();
}
