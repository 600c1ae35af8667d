import { type BoardReset, describeBoard, type EthernetPort, type Gpio, usePlatform } from 'tsfw/hal';
import { AxiEthernetLite } from '../firmware/drivers/axi-ethernetlite/driver.ts';
import { AxiGpio } from '../firmware/drivers/axi-gpio/driver.ts';
import { AxiIic } from '../firmware/drivers/axi-iic/driver.ts';
import { AxiWatchdog } from '../firmware/drivers/axi-watchdog/driver.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { UartLite } from '../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 100_000_000;

export const board = describeBoard({
  name: 'arty',
  summary: "A Digilent Arty A7 with Ethernet Lite, at Vivado's default addresses",
  cpu: 'microblazeel',
  clockHz,
  memories: [
    { name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data'] },
    // The image leaves it alone, so that all of the image can go into the bitstream.
    { name: 'ddr', base: 0x80000000, size: 256 * 1024 * 1024, holds: [] },
  ],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x41200000, edgeInputs: [1, 2] },
    timer: { kind: 'xilinx-timer', base: 0x41c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x40600000, irq: 1, baud: 115_200 },
    phy: { kind: 'phy', port: 0, address: 1, phyMode: 'mii', chip: 'dp83848' },
    mac: { kind: 'axi-ethernetlite', base: 0x40e00000, irq: 2, phy: 'phy', txPingPong: true, rxPingPong: true },
    gpio0: {
      kind: 'axi-gpio',
      base: 0x40000000,
      irq: 3,
      channels: [
        { name: 'leds', width: 4, direction: 'out' },
        { name: 'buttons', width: 4, direction: 'in' },
      ],
    },
    gpio1: { kind: 'axi-gpio', base: 0x40010000, irq: 4, channels: [{ name: 'switches', width: 4, direction: 'in' }] },
    iic: { kind: 'axi-iic', base: 0x40800000, irq: 5, clockHz },
    watchdog: { kind: 'axi-watchdog', base: 0x41a00000, clockHz, interval: 30 },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
};
usePlatform(platform);

export const mac = new AxiEthernetLite(board.parts.mac);
export const phy = new Phy(mac.mdio, board.parts.phy);
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];

const gpio0 = new AxiGpio(board.parts.gpio0);
export const leds: Gpio = gpio0.channels[0];
export const buttons: Gpio = gpio0.channels[1];
export const switches: Gpio = new AxiGpio(board.parts.gpio1).channels[0];
export const i2c = new AxiIic(board.parts.iic);
export const watchdog = new AxiWatchdog(board.parts.watchdog);
export const boardReset: BoardReset = watchdog;
