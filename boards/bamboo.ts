import { describeBoard, type EthernetPort, usePlatform } from 'tsfw/hal';
import { Intel82540 } from '../firmware/drivers/intel-82540/driver.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { PpcUic } from '../firmware/drivers/ppc-uic/driver.ts';
import { Ppc4xxPci } from '../firmware/drivers/ppc4xx-pci/driver.ts';
import { Ppc440Timer } from '../firmware/drivers/ppc440-timer/driver.ts';
import { Uart16550 } from '../firmware/drivers/uart-16550/driver.ts';

const clockHz = 400_000_000;
const slotIrqs = [28, 27, 26, 25];

export const board = describeBoard({
  name: 'bamboo',
  summary: "PCI and an Intel 82540EM, on the map of QEMU's bamboo",
  cpu: 'ppc405',
  clockHz,
  // QEMU puts a device tree at 24 MiB.
  memories: [{ name: 'ram', base: 0, size: 16 * 1024 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    uic: { kind: 'ppc-uic', dcr: 0xc0, activeLowInputs: slotIrqs },
    timer: { kind: 'ppc440-timer', irq: 31, clockHz, uic: 'uic' },
    uart: { kind: 'uart-16550', base: 0xef600300, irq: 0, clockHz: 11_059_200, baud: 115_200 },
    pci: { kind: 'ppc4xx-pci', base: 0xeec00000, windowBase: 0xa0000000, windowBytes: 2 ** 29, slotIrqs, errorIrq: 6 },
    phy: { kind: 'phy', address: 1, port: 0, id: 0x01410c20 },
    mac: { kind: 'intel-82540', base: 0xa0000000, bus: 'pci', slot: 1, phy: 'phy' },
  },
  console: 'uart',
});

const timebase = new Ppc440Timer(board.parts.timer);
export const platform = {
  interrupts: new PpcUic(board.parts.uic, timebase),
  timebase,
  console: new Uart16550(board.parts.uart),
};
usePlatform(platform);

export const pci = new Ppc4xxPci(board.parts.pci);
export const mac = new Intel82540(pci, board.parts.mac);
export const phy = new Phy(mac.mdio, board.parts.phy);
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
