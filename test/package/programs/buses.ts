import { eeprom, i2c, mac, switchChip } from 'tsfw/boards/arc-switch';

const word = new Uint8Array([0xc3, 0x5a]);

export function main(): void {
  i2c.start();
  eeprom.write(0x123, word, 2);
  eeprom.read(0x123, word, 2);
  switchChip.start();
  mac.mdio.write(1, 4, 0x0461);
  mac.mdio.read(1, 2);
}
