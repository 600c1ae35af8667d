// I2C and SPI controllers, and the chips behind them.

import type { Eeprom24cPart } from '../../firmware/drivers/eeprom-24c/registers.ts';
import type { Draft, Part } from '../board/draft.ts';
import { type Core, MAX_SCL_HZ } from '../description.ts';
import { type Binding, checkPowersOfTwo, checkSwitches, leaveOut } from './binding.ts';

const STANDARD_MODE_HZ = 100_000;
const FAST_MODE_HZ = 400_000;
const SPI_FIFO_BYTES = 16;
const DEFAULT_SCK_RATIO = 16;
const EEPROM = /^(?:[\w-]+,)?(?:at)?24[a-z]*?(m?)(\d+)$/;
/** An EEPROM's name gives its kilobits. */
const KILOBIT_BYTES = 128;
const LARGEST_EEPROM_BYTES = 262_144;
/** Up to this size an offset is one byte, and beyond it two. Its higher bits go in the bus address. */
const LARGEST_SHORT_EEPROM_BYTES = 2048;

export const axiIic: Binding<{ busHz?: number }> = {
  kind: 'axi-iic',
  node: 'i2c',
  compatible: 'xlnx,xps-iic-2.00.a',
  matches: /^xlnx,(xps|axi)-iic/,
  bind(core: Core, board: Draft): void {
    addI2c(this, core, board, core.number('xlnx,iic-freq') || sclOf(core), 'AxiIic');
  },
  properties: ({ busHz }) => ({ 'xlnx,iic-freq': busHz }),
};

export const dwI2c: Binding<{ busHz?: number }> = {
  kind: 'dw-i2c',
  node: 'i2c',
  compatible: 'snps,designware-i2c',
  bind(core: Core, board: Draft): void {
    // Its rate is set by the driver, and every faster chip takes Fast-mode too.
    addI2c(this, core, board, Math.min(sclOf(core), FAST_MODE_HZ), 'DwI2c');
  },
  properties: ({ busHz }) => ({ 'clock-frequency': busHz }),
};

export const eeprom24c: Binding<Eeprom24cPart> = {
  kind: 'eeprom-24c',
  node: 'eeprom',
  compatible: 'atmel,24c02',
  matches: EEPROM,
  on: 'i2c',
  bind(core: Core, board: Draft, bus: Part): void {
    const [, megabits, bits] = core.compatible.map((name) => EEPROM.exec(name)).find(Boolean) ?? [];
    const bytes = core.number('size') ?? Number(bits) * KILOBIT_BYTES * (megabits ? 1024 : 1);
    if (!Number.isInteger(Math.log2(bytes / KILOBIT_BYTES)) || bytes < KILOBIT_BYTES || bytes > LARGEST_EEPROM_BYTES) {
      leaveOut(`its driver knows no EEPROM of ${bytes} bytes`);
    }
    const addresses = Math.ceil(bytes / (bytes <= LARGEST_SHORT_EEPROM_BYTES ? 2 ** 8 : 2 ** 16));
    if ((core.address ?? 0) % addresses !== 0)
      leaveOut(`its ${addresses} bus addresses do not start at a multiple of ${addresses}`);
    const pageBytes = core.number('pagesize');
    checkPowersOfTwo({ 'page size': pageBytes });
    if ((pageBytes ?? 0) > bytes) leaveOut(`its pages of ${pageBytes} bytes are larger than it is`);
    const part = board.add(this, core, { bus: bus.name, address: core.address, bytes, pageBytes });
    board.driver(part, 'Eeprom24c', { parameters: [board.driverOf(bus), part.entry], as: 'eeprom' });
  },
  properties: ({ bytes, pageBytes }) => ({
    compatible: `atmel,24c${String(bytes / KILOBIT_BYTES).padStart(2, '0')}`,
    size: bytes,
    pagesize: pageBytes,
  }),
};

export const lm75: Binding = {
  kind: 'lm75',
  node: 'sensor',
  compatible: 'national,lm75',
  matches: /^([\w-]+,)?lm75[ab]?$/,
  on: 'i2c',
  bind(core: Core, board: Draft, bus: Part): void {
    const irq = board.lineOf(core.interrupts[0]);
    const part = board.add(this, core, { bus: bus.name, address: core.address, ...(irq !== undefined && { irq }) });
    board.driver(part, 'Lm75', { parameters: [board.driverOf(bus), part.entry], as: 'sensor' });
  },
};

export const xilinxSpi: Binding<{ sckHz: number }> = {
  kind: 'xilinx-spi',
  node: 'spi',
  compatible: 'xlnx,xps-spi-2.00.a',
  matches: /^xlnx,((xps|axi)-spi|axi-quad-spi)/,
  role: 'bus',
  bind(core: Core, board: Draft): void {
    checkSwitches(core, { needed: ['xlnx,master-mode', 'xlnx,fifo-exist'], refused: ['xlnx,xip-mode'] });
    const fifoBytes = core.number('xlnx,fifo-depth') ?? core.number('fifo-size') ?? SPI_FIFO_BYTES;
    if (fifoBytes < SPI_FIFO_BYTES) leaveOut(`its driver needs a FIFO of ${SPI_FIFO_BYTES} bytes`);
    const bits = core.number('xlnx,num-transfer-bits') ?? core.number('bits-per-word') ?? 8;
    if (bits !== 8) leaveOut(`its transfers have ${bits} bits, not 8`);
    const clockHz = core.number('ext_spi_clk-frequency') ?? board.clockOf(core);
    const sckHz = Math.round(clockHz / (core.number('xlnx,sck-ratio') || DEFAULT_SCK_RATIO));
    const part = board.add(this, core, { base: core.base, sckHz });
    board.driver(part, 'XilinxSpi', { parameters: [part.entry, '0'], as: 'spi' });
    bindChildren(part, 'spi', board);
  },
  properties: ({ sckHz }) => ({ 'clock-frequency': sckHz * DEFAULT_SCK_RATIO, 'xlnx,sck-ratio': DEFAULT_SCK_RATIO }),
};

export const dwDmac: Binding = {
  kind: 'dw-dmac',
  node: 'dma-controller',
  compatible: 'snps,dma-spear1340',
  bind: () => leaveOut('its driver is made in board.ts, for one channel and one peripheral'),
};

function sclOf(core: Core): number {
  const hz = core.number('clock-frequency');
  return hz && hz <= MAX_SCL_HZ ? hz : STANDARD_MODE_HZ;
}

function addI2c(binding: Binding, core: Core, board: Draft, busHz: number, className: string): void {
  const irq = board.lineOf(core.interrupts[0]);
  const part = board.add(binding, core, { base: core.base, irq, clockHz: board.clockOf(core), busHz });
  board.driver(part, className, { as: 'i2c' });
  bindChildren(part, 'i2c', board);
}

function bindChildren(bus: Part, on: Binding['on'], board: Draft): void {
  for (const chip of bus.core?.children ?? []) {
    if (chip.address !== undefined && board.bindingOf(chip)?.on === on) board.bind(chip, bus);
  }
}
