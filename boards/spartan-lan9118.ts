import { describeBoard, type EthernetPort, usePlatform } from 'tsfw/hal';
import { Lan9118 } from '../firmware/drivers/lan9118/driver.ts';
import { PHY_ADDRESS } from '../firmware/drivers/lan9118/registers.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { UartLite } from '../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 62_500_000;

export const board = describeBoard({
  name: 'spartan-lan9118',
  summary: 'A LAN9118 on a 32-bit bus',
  cpu: 'microblaze',
  clockHz,
  memories: [{ name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000, edgeInputs: [3] },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x84000000, irq: 3, baud: 115_200 },
    mac: { kind: 'lan9118', base: 0x88000000, irq: 1, width: 32, port: 0 },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
};
usePlatform(platform);

export const mac = new Lan9118(board.parts.mac);
export const phy = new Phy(mac.mdio, { address: PHY_ADDRESS });
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];
