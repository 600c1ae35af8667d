import { LAYOUT, SpiCommand } from '../../../firmware/drivers/ksz8795/registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { SpiDevice } from '../../wires/spi.ts';
import type { Chip } from './chip.ts';

const { COMMAND, ADDRESS } = LAYOUT.SPI_HEADER;
const HEADER_BYTES = 2;
const UNDRIVEN = 0xff;
/** Tables 4-2 and 4-14: the factory's registers read as 0, but for these. */
const FACTORY_VALUES: Readonly<Record<number, number>> = { 191: 0x80, 207: 0x15, 223: 0x0c, 239: 0x32 };

/** Section 3.5.1.1: a 16-bit header, then bytes at rising addresses for as long as the chip is selected. */
export class SpiSlave implements SpiDevice {
  readonly maxHz = 50_000_000;
  readonly modes = [0, 3];
  private header = 0;
  private count = 0;
  private isIgnored = false;

  constructor(
    private readonly chip: Chip,
    private readonly wake: () => void,
  ) {}

  select(selected: boolean): void {
    this.count = 0;
    this.header = 0;
    if (!selected) return;
    const { isAsleep, isPoweredDown } = this.chip;
    // The access that wakes the chip does nothing else.
    this.isIgnored = isAsleep || isPoweredDown;
    if (isPoweredDown) this.wake();
    if (isAsleep) this.chip.violation('access-while-asleep', 'energy detection has turned the host interface off');
  }

  exchange(byte: number): number {
    const index = this.count++ - HEADER_BYTES;
    if (index < 0) this.header = (this.header << 8) | byte;
    if (index < 0 || this.isIgnored) return UNDRIVEN;

    const { chip } = this;
    const address = (ADDRESS.get(this.header) + index) & 0xff;
    const command = COMMAND.get(this.header);
    const state = chip.regs.stateAt(address, false);
    if (command === SpiCommand.Read) return state ? chip.regs.read(address, 1) : (FACTORY_VALUES[address] ?? 0);
    if (command !== SpiCommand.Write) {
      const header = hex(this.header, 4);
      chip.violation('spi-command', `the header ${header} has no command: bits 15:13 are 3 to read and 2 to write`);
    } else if (state) {
      chip.regs.write(address, 1, byte);
      chip.checkModelled(state);
      chip.reportForwarding();
    } else {
      chip.violation('write-to-reserved', `register ${hex(address, 2)} is reserved for the factory`);
    }
    return UNDRIVEN;
  }
}
