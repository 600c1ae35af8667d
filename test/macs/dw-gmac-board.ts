// The bare board with a GMAC and an I2C controller. The build's configuration chooses the GMAC's variant.

import { configuration, describeBoard, type EthernetPort } from 'tsfw/hal';
import { board as bare } from '../../boards/bare.ts';
import { DwGmac, type DwGmacOptions } from '../../firmware/drivers/dw-gmac/driver.ts';
import { DwGmacJumbo } from '../../firmware/drivers/dw-gmac/jumbo.ts';
import type { DwGmacPart } from '../../firmware/drivers/dw-gmac/part.ts';
import { Pause, Phy } from '../../firmware/drivers/phy/driver.ts';

export { platform } from '../../boards/bare.ts';

const variant = (configuration() ?? {}) as { part?: Partial<DwGmacPart>; options?: DwGmacOptions; jumbo?: boolean };

export const board = describeBoard({
  ...bare,
  name: 'dw-gmac',
  parts: {
    ...bare.parts,
    phy: { kind: 'phy', address: 3, port: 0 },
    mac: { kind: 'dw-gmac', base: 0xc0000000, irq: 4, clockHz: 100_000_000, phy: 'phy', ...variant.part },
    i2c: { kind: 'dw-i2c', base: 0xc0010000, irq: 5, clockHz: 100_000_000, busHz: 400_000 },
    slave: { kind: 'dw-i2c', base: 0xc0020000, irq: 6, clockHz: 100_000_000, bus: 'i2c' },
    dma: { kind: 'dw-dmac', base: 0xc0030000, serves: ['i2c'] },
    eeprom: { kind: 'eeprom-24c', bus: 'i2c', address: 0x50, bytes: 4096 },
    sensor: { kind: 'lm75', bus: 'i2c', address: 0x48, celsius: -12.5 },
  },
});

export const mac = new (variant.jumbo ? DwGmacJumbo : DwGmac)(board.parts.mac, variant.options);
export const phy = new Phy(mac.mdio, { address: board.parts.phy.address, pause: Pause.Symmetric });
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
