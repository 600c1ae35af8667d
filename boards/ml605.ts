import { describeBoard, type EthernetPort, usePlatform } from 'tsfw/hal';
import { AxiEthernet } from '../firmware/drivers/axi-ethernet/driver.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { Uart16550 } from '../firmware/drivers/uart-16550/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 100_000_000;

export const board = describeBoard({
  name: 'ml605',
  summary: "AXI Ethernet, AXI DMA and a PHY, on the map of QEMU's petalogix-ml605",
  cpu: 'microblazeel',
  clockHz,
  memories: [
    { name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data'] },
    { name: 'ddr', base: 0x50000000, size: 128 * 1024 * 1024, holds: ['dma'] },
  ],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000, edgeInputs: [2] },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 2, clockHz },
    uart: { kind: 'uart-16550', base: 0x83e01000, irq: 5, clockHz, baud: 115_200, spacing: 4, width: 32 },
    phy: { kind: 'phy', address: 7, port: 0, phyMode: 'gmii', chip: '88e1111' },
    dma: { kind: 'axi-dma', base: 0x84600000, sendIrq: 1, receiveIrq: 0, clockHz },
    mac: {
      kind: 'axi-ethernet',
      base: 0x82780000,
      irq: 3,
      clockHz,
      fifoBytes: 4096,
      dma: 'dma',
      phy: 'phy',
      phyMode: 'gmii',
    },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new Uart16550(board.parts.uart),
};
usePlatform(platform);

export const mac = new AxiEthernet(board.parts.mac, board.parts.dma);
export const phy = new Phy(mac.mdio, board.parts.phy);
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
