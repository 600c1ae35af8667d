import { describeBoard, type EthernetPort, MAX_FRAME_BYTES, usePlatform } from 'tsfw/hal';
import { DwGmac } from '../firmware/drivers/dw-gmac/driver.ts';
import { DwI2c } from '../firmware/drivers/dw-i2c/driver.ts';
import { Eeprom24c } from '../firmware/drivers/eeprom-24c/driver.ts';
import { Ksz8795 } from '../firmware/drivers/ksz8795/driver.ts';
import { Ksz8795HostPhy } from '../firmware/drivers/ksz8795/host-phy.ts';
import { Lm75 } from '../firmware/drivers/lm75/driver.ts';
import { Uart16550 } from '../firmware/drivers/uart-16550/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxSpi } from '../firmware/drivers/xilinx-spi/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 100_000_000;

export const board = describeBoard({
  name: 'arc-switch',
  summary: 'DesignWare GMAC and I2C, EEPROM, temperature sensor, KSZ8795 on SPI',
  cpu: 'arcv2',
  clockHz,
  memories: [{ name: 'ram', base: 0, size: 256 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0xf0000000 },
    timer: { kind: 'xilinx-timer', base: 0xf0001000, irq: 0, clockHz },
    uart: { kind: 'uart-16550', base: 0xf0002000, irq: 1, clockHz, baud: 115_200, spacing: 4, width: 32 },
    i2c: { kind: 'dw-i2c', base: 0xf0003000, irq: 2, clockHz, busHz: 400_000 },
    eeprom: { kind: 'eeprom-24c', bus: 'i2c', address: 0x50, bytes: 4096 },
    sensor: { kind: 'lm75', bus: 'i2c', address: 0x48 },
    spi: { kind: 'xilinx-spi', base: 0xf0004000, sckHz: clockHz / 4 },
    switch: { kind: 'ksz8795', bus: 'spi', select: 0, irq: 3 },
    mac: { kind: 'dw-gmac', base: 0xf0008000, irq: 4, clockHz, phy: 'switch' },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new Uart16550(board.parts.uart),
};
usePlatform(platform);

export const i2c = new DwI2c(board.parts.i2c);
export const eeprom = new Eeprom24c(i2c, board.parts.eeprom);
export const sensor = new Lm75(i2c, board.parts.sensor);
export const switchChip = new Ksz8795(new XilinxSpi(board.parts.spi, board.parts.switch.select));
/** A frame has room for the switch's tail tag. */
export const mac = new DwGmac(board.parts.mac, { maxFrameBytes: MAX_FRAME_BYTES + 1 });
/** The one MAC reaches all four network ports through the switch. */
export const ethernet: readonly EthernetPort[] = [{ mac, phy: new Ksz8795HostPhy(switchChip) }];
export const ethernetSwitch = switchChip.asSwitch({ irq: board.parts.switch.irq, mac });
