import { describeBoard, type EthernetPort, LinkMode, usePlatform } from 'tsfw/hal';
import { Ethmac } from '../firmware/drivers/ethmac/driver.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { Uart16550 } from '../firmware/drivers/uart-16550/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 100_000_000;
const FAST_ETHERNET = LinkMode.Half10 | LinkMode.Full10 | LinkMode.Half100 | LinkMode.Full100;

export const board = describeBoard({
  name: 'rv-ethmac',
  summary: 'OpenCores Ethernet MAC and a 10/100 PHY',
  cpu: 'rv32',
  clockHz,
  memories: [{ name: 'ram', base: 0, size: 256 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000 },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 0, clockHz },
    uart: { kind: 'uart-16550', base: 0x90000000, irq: 2, clockHz, baud: 115_200 },
    phy: { kind: 'phy', address: 1, port: 0, abilities: FAST_ETHERNET },
    mac: { kind: 'ethmac', base: 0x92000000, irq: 4, clockHz, phy: 'phy' },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new Uart16550(board.parts.uart),
};
usePlatform(platform);

export const mac = new Ethmac(board.parts.mac);
export const phy = new Phy(mac.mdio, board.parts.phy);
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
