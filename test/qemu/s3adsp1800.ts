// QEMU's petalogix-s3adsp1800: big-endian, with a UART Lite, a timer at 62 MHz, and an Ethernet Lite with no MDIO.

import { describeBoard, type EthernetPort, usePlatform } from 'tsfw/hal';
import { AxiEthernetLite } from '../../firmware/drivers/axi-ethernetlite/driver.ts';
import { FixedLink } from '../../firmware/drivers/fixed-link/driver.ts';
import { UartLite } from '../../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 62_000_000;

export const board = describeBoard({
  name: 's3adsp1800',
  summary: "QEMU's petalogix-s3adsp1800",
  cpu: 'microblaze',
  clockHz,
  memories: [{ name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000, edgeInputs: [1, 3] },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x84000000, irq: 3, baud: 115_200 },
    phy: { kind: 'fixed-link', port: 0, megabits: 100 },
    mac: { kind: 'axi-ethernetlite', base: 0x81000000, irq: 1, phy: 'phy', mdio: false },
  },
  console: 'uart',
});

usePlatform({
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
});

export const ethernet: readonly EthernetPort[] = [
  { mac: new AxiEthernetLite(board.parts.mac), phy: new FixedLink(board.parts.phy) },
];
