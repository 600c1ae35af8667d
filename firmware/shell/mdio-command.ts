import type { Mdio, u8 } from 'tsfw/hal';
import { succeeded } from './print.ts';
import type { Command } from './shell.ts';
import type { Words } from './words.ts';

const LAST_ADDRESS = 31;
const LAST_REGISTER = 31;
/** IEEE 802.3 defines the registers below this; the rest are the vendor's. */
const STANDARD_REGISTERS = 16;

export class MdioCommand implements Command {
  readonly name = 'mdio';
  readonly help = [
    'mdio PHY [REGISTER]                  read the standard registers of a PHY, or one',
    'mdio PHY REGISTER VALUE              write a register',
  ];

  constructor(private readonly mdio: Mdio) {}

  run(words: Words): void {
    const phy = words.number('a PHY address', 0, LAST_ADDRESS);
    const register = words.hasMore ? words.number('a register', 0, LAST_REGISTER) : -1;
    const value = words.hasMore ? words.number('a value', 0, 0xffff) : -1;
    if (!words.finish()) return;
    if (value >= 0) succeeded(this.mdio.write(phy, register, value));
    else if (register >= 0) this.show(phy, register);
    else for (let each = 0; each < STANDARD_REGISTERS; each++) this.show(phy, each);
  }

  private show(phy: u8, register: u8): void {
    const value = this.mdio.read(phy, register);
    if (succeeded(value)) console.log(`${String(register).padStart(2)}: 0x${value.toString(16).padStart(4, '0')}`);
  }
}
