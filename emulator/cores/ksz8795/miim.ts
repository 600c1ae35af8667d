import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import type { MdioDevice } from '../../wires/mdio.ts';
import type { Chip } from './chip.ts';
import type { PortPhy } from './phy.ts';

/** The lowest bit in the MIIM register, the port's field that shows there, and whether it shows inverted. */
type Alias = readonly [shift: number, field: Field, inverted?: boolean];

/** Table 4-31: each register's constant bits, and the fields of the SPI registers that it shows. */
const REGISTERS = new Map<number, readonly [number, ...Alias[]]>([
  [
    0x00,
    [
      0,
      [15, R.PORT_11.RESET],
      [14, R.PORT_10.MAC_LOOPBACK],
      [13, R.PORT_9.FORCE_100],
      [12, R.PORT_9.NO_NEGOTIATION, true],
      [11, R.PORT_10.POWER_DOWN],
      [10, R.PORT_11.ISOLATE],
      [9, R.PORT_10.RESTART],
      [8, R.PORT_9.FORCE_FULL],
      [5, R.STATUS_1.HP_MDIX],
      [4, R.PORT_10.FORCE_MDI],
      [3, R.PORT_10.NO_AUTO_MDIX],
      [1, R.PORT_10.TRANSMITTER_OFF],
      [0, R.PORT_10.LEDS_OFF],
    ],
  ],
  [0x01, [0x7808, [5, R.STATUS_2.NEGOTIATED], [2, R.STATUS_2.LINK]]],
  [0x02, [0x0022]],
  [0x03, [0x1550]],
  [0x04, [0x0001, [10, R.ADVERTISE.PAUSE], [5, R.ADVERTISE.MODES]]],
  [0x05, [0x0001, [10, R.PARTNER.PAUSE], [5, R.PARTNER.MODES]]],
  [
    0x1d,
    [
      0,
      [15, R.LINKMD.START],
      [13, R.LINKMD.RESULT],
      [12, R.LINKMD.UNDER_10_M],
      [8, R.LINKMD.COUNT_HIGH],
      [0, R.LINKMD_COUNT.LOW],
    ],
  ],
  [
    0x1f,
    [
      0,
      [8, R.PORT_11.MODE],
      [4, R.STATUS_2.MDI],
      [3, R.LINKMD.FORCE_LINK],
      [2, R.LINKMD.POWER_SAVE],
      [1, R.LINKMD.REMOTE_LOOPBACK],
    ],
  ],
]);

/** A PHY as MDIO sees it: another arrangement of the same bits that SPI reaches (section 4.11). */
export class MiimView implements MdioDevice {
  constructor(
    private readonly chip: Chip,
    private readonly port: number,
    private readonly phy: PortPhy,
  ) {}

  /** Registers that the PHY lacks read as 0. */
  read(register: number): number {
    const [constant, ...aliases] = REGISTERS.get(register) ?? [0];
    return aliases.reduce(
      (word, [shift, field, inverted]) =>
        word | ((this.chip.regs.get(field, this.port) ^ Number(inverted ?? 0)) << shift),
      constant,
    );
  }

  write(register: number, value: number): void {
    const [, ...aliases] = REGISTERS.get(register) ?? [0];
    const writable = aliases.filter(([, field]) => field.access === 'read-write');
    if (writable.length === 0) this.chip.violation('write-to-read-only', `PHY register ${register} cannot be written`);
    for (const [shift, field, inverted] of writable) {
      this.chip.regs.put(field, (value >> shift) ^ Number(inverted ?? 0), this.port);
      this.chip.checkModelled(this.chip.regs.state(field.register, this.port));
    }
    this.phy.control();
  }
}
