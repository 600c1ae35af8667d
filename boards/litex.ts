import { type BoardReset, describeBoard, type EthernetPort, type Gpio, usePlatform } from 'tsfw/hal';
import { LiteEth } from '../firmware/drivers/liteeth/driver.ts';
import { LitexCtrl } from '../firmware/drivers/litex-ctrl/driver.ts';
import { LitexGpio } from '../firmware/drivers/litex-gpio/driver.ts';
import { LitexTimer } from '../firmware/drivers/litex-timer/driver.ts';
import { LitexUart } from '../firmware/drivers/litex-uart/driver.ts';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { VexRiscvIntc } from '../firmware/drivers/vexriscv-intc/driver.ts';

const clockHz = 100_000_000;

export const board = describeBoard({
  name: 'litex',
  summary: "LiteX's default design for a Digilent Arty A7, with LiteEth",
  cpu: 'rv32',
  rv32: { core: 'vexriscv' },
  clockHz,
  memories: [
    { name: 'main_ram', base: 0x40000000, size: 256 * 1024 * 1024, holds: ['code', 'data'] },
    { name: 'sram', base: 0x10000000, size: 8 * 1024, holds: [] },
  ],
  parts: {
    intc: { kind: 'vexriscv-intc' },
    ctrl: { kind: 'litex-ctrl', base: 0xf0000000 },
    timer: { kind: 'litex-timer', base: 0xf0003800, irq: 1, clockHz },
    uart: { kind: 'litex-uart', base: 0xf0004000, irq: 0, baud: 115_200 },
    leds: { kind: 'litex-gpio', base: 0xf0002800, width: 4, direction: 'out', chaser: true },
    phy: { kind: 'phy', port: 0, address: 1, phyMode: 'mii', chip: 'dp83848' },
    mac: {
      kind: 'liteeth',
      base: 0xf0001000,
      irq: 2,
      clockHz,
      buffers: 0x80000000,
      ethphy: { base: 0xf0001800 },
      phy: 'phy',
      deliversBadFcs: true,
    },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new VexRiscvIntc(),
  timebase: new LitexTimer(board.parts.timer),
  console: new LitexUart(board.parts.uart),
};
usePlatform(platform);

export const mac = new LiteEth(board.parts.mac);
export const phy = new Phy(mac.mdio, board.parts.phy);
export const ethernet: readonly EthernetPort[] = [{ mac, phy }];

export const leds: Gpio = new LitexGpio(board.parts.leds);
export const boardReset: BoardReset = new LitexCtrl(board.parts.ctrl);
