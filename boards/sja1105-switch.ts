import { describeBoard, usePlatform } from 'tsfw/hal';
import { AxiEthernetFifo } from '../firmware/drivers/axi-ethernet/driver.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { SerialNumber } from '../firmware/drivers/serial-number/driver.ts';
import { Sja1105 } from '../firmware/drivers/sja1105/driver.ts';
import { UartLite } from '../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxSpi } from '../firmware/drivers/xilinx-spi/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 100_000_000;
/** The PHYs' pins strap them to delay both RGMII clocks. The latencies stand for those of a gigabit PHY. */
const link = { mode: 'rgmii', rxLatencyNs: 290, txLatencyNs: 90, latencySpreadNs: 20 } as const;

export const board = describeBoard({
  name: 'sja1105-switch',
  summary: 'An SJA1105Q on AXI SPI: four gigabit ports, and AXI Ethernet on the fifth, 128 KiB',
  cpu: 'microblazeel',
  optimise: 'size',
  clockHz,
  memories: [{ name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x41200000, edgeInputs: [1] },
    timer: { kind: 'xilinx-timer', base: 0x41c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x40600000, irq: 1, baud: 115_200 },
    serial: { kind: 'serial-number', base: 0x40000000 },
    spi: { kind: 'xilinx-spi', base: 0x44a00000, sckHz: clockHz / 4 },
    phy0: { kind: 'phy', address: 0, port: 0 },
    phy1: { kind: 'phy', address: 1, port: 1 },
    phy2: { kind: 'phy', address: 2, port: 2 },
    phy3: { kind: 'phy', address: 3, port: 3 },
    switch: {
      kind: 'sja1105',
      bus: 'spi',
      select: 0,
      ports: ['phy0', 'phy1', 'phy2', 'phy3'].map((phy) => ({ phy, ...link })),
      host: { mode: 'rgmii', megabits: 1000, rxDelayPs: 2000, txDelayPs: 2000 },
    },
    fifo: { kind: 'axi-stream-fifo', base: 0x44a10000, irq: 2, clockHz, txDepth: 512, rxDepth: 2048 },
    mac: {
      kind: 'axi-ethernet',
      base: 0x40c00000,
      clockHz,
      fifoBytes: 4096,
      dma: 'fifo',
      phy: 'switch',
      phyMode: 'rgmii',
    },
  },
  console: 'uart',
});

const { parts } = board;

export const platform = {
  interrupts: new XilinxIntc(parts.intc),
  timebase: new XilinxTimer(parts.timer),
  console: new UartLite(parts.uart),
};
usePlatform(platform);

const mac = new AxiEthernetFifo(parts.mac, parts.fifo);
export const ethernetSwitch = new Sja1105(parts.switch, {
  spi: new XilinxSpi(parts.spi, parts.switch.select, 1),
  mac,
  phys: [parts.phy0, parts.phy1, parts.phy2, parts.phy3].map((phy) => new Phy(mac.mdio, phy)),
  serialNumber: new SerialNumber(parts.serial),
  // The chip holds 1024, and 128 KiB have room for half as many.
  gateEntries: 512,
});
