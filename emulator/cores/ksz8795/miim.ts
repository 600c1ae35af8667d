import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import type { MdioDevice } from '../../wires/mdio.ts';
import type { Chip } from './chip.ts';
import type { PortPhy } from './phy.ts';

/** An MIIM register, a lowest bit in it, the port's field that shows there, and whether it shows inverted. */
type Alias = readonly [register: number, shift: number, field: Field, inverted?: boolean];

/** Table 4-31: the registers' constant bits, and the fields of the SPI registers that they show. */
const CONSTANTS: Readonly<Record<number, number>> = { 1: 0x7808, 2: 0x0022, 3: 0x1550, 4: 0x0001, 5: 0x0001 };
const ALIASES: readonly Alias[] = [
  [0x00, 15, R.PORT_11.RESET],
  [0x00, 14, R.PORT_10.MAC_LOOPBACK],
  [0x00, 13, R.PORT_9.FORCE_100],
  [0x00, 12, R.PORT_9.NO_NEGOTIATION, true],
  [0x00, 11, R.PORT_10.POWER_DOWN],
  [0x00, 10, R.PORT_11.ISOLATE],
  [0x00, 9, R.PORT_10.RESTART],
  [0x00, 8, R.PORT_9.FORCE_FULL],
  [0x00, 5, R.STATUS_1.HP_MDIX],
  [0x00, 4, R.PORT_10.FORCE_MDI],
  [0x00, 3, R.PORT_10.NO_AUTO_MDIX],
  [0x00, 1, R.PORT_10.TRANSMITTER_OFF],
  [0x00, 0, R.PORT_10.LEDS_OFF],
  [0x01, 5, R.STATUS_2.NEGOTIATED],
  [0x01, 2, R.STATUS_2.LINK],
  [0x04, 10, R.ADVERTISE.PAUSE],
  [0x04, 5, R.ADVERTISE.MODES],
  [0x05, 10, R.PARTNER.PAUSE],
  [0x05, 5, R.PARTNER.MODES],
  [0x1d, 15, R.LINKMD.START],
  [0x1d, 13, R.LINKMD.RESULT],
  [0x1d, 12, R.LINKMD.UNDER_10_M],
  [0x1d, 8, R.LINKMD.COUNT_HIGH],
  [0x1d, 0, R.LINKMD_COUNT.LOW],
  [0x1f, 8, R.PORT_11.MODE],
  [0x1f, 4, R.STATUS_2.MDI],
  [0x1f, 3, R.LINKMD.FORCE_LINK],
  [0x1f, 2, R.LINKMD.POWER_SAVE],
  [0x1f, 1, R.LINKMD.REMOTE_LOOPBACK],
];

/** A PHY as MDIO sees it: another arrangement of the same bits that SPI reaches (section 4.11). */
export class MiimView implements MdioDevice {
  constructor(
    private readonly chip: Chip,
    private readonly port: number,
    private readonly phy: PortPhy,
  ) {}

  /** Registers that the PHY lacks read as 0. */
  read(register: number): number {
    return ALIASES.filter(([own]) => own === register).reduce(
      (word, [, shift, field, inverted]) =>
        word | ((this.chip.regs.get(field, this.port) ^ Number(inverted ?? 0)) << shift),
      CONSTANTS[register] ?? 0,
    );
  }

  write(register: number, value: number): void {
    const writable = ALIASES.filter(([own, , field]) => own === register && field.access === 'read-write');
    if (writable.length === 0) this.chip.violation('write-to-read-only', `PHY register ${register} cannot be written`);
    for (const [, shift, field, inverted] of writable) {
      this.chip.regs.put(field, (value >> shift) ^ Number(inverted ?? 0), this.port);
      this.chip.checkModelled(this.chip.regs.state(field.register, this.port));
    }
    this.phy.control();
  }
}
