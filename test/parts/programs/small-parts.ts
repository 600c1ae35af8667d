// A board with one of each small part. The GPIO cores are where Xilinx's KC705 design has its LEDs and buttons.

import { AxiGpio } from 'tsfw/drivers/axi-gpio';
import { AxiIic } from 'tsfw/drivers/axi-iic';
import { AxiWatchdog } from 'tsfw/drivers/axi-watchdog';
import { Eeprom24c } from 'tsfw/drivers/eeprom-24c';
import { LitexCtrl } from 'tsfw/drivers/litex-ctrl';
import { LitexGpio } from 'tsfw/drivers/litex-gpio';
import { Lm75 } from 'tsfw/drivers/lm75';
import { UartLite } from 'tsfw/drivers/uart-lite';
import { XilinxIntc } from 'tsfw/drivers/xilinx-intc';
import { XilinxTimer } from 'tsfw/drivers/xilinx-timer';
import { describeBoard, usePlatform } from 'tsfw/hal';

const clockHz = 100_000_000;

export const board = describeBoard({
  name: 'small-parts',
  summary: 'GPIO, IIC, a watchdog and a reset register',
  cpu: 'rv32',
  clockHz,
  memories: [{ name: 'bram', base: 0, size: 0x10000, holds: ['code', 'data'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x41200000, edgeInputs: [1] },
    timer: { kind: 'xilinx-timer', base: 0x41c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x40600000, irq: 1, baud: 115_200 },
    leds: { kind: 'axi-gpio', base: 0x40030000, channels: [{ width: 8, direction: 'out' }] },
    buttons: { kind: 'axi-gpio', base: 0x40040000, irq: 2, channels: [{ width: 5, direction: 'in', activeLow: true }] },
    header: { kind: 'litex-gpio', base: 0xf0001000, irq: 3, width: 8 },
    iic: { kind: 'axi-iic', base: 0x40800000, clockHz, busHz: 400_000 },
    eeprom: { kind: 'eeprom-24c', bus: 'iic', address: 0x50, bytes: 4096 },
    sensor: { kind: 'lm75', bus: 'iic', address: 0x48, celsius: -12.5 },
    watchdog: { kind: 'axi-watchdog', base: 0x41a00000, clockHz, interval: 20 },
    ctrl: { kind: 'litex-ctrl', base: 0xf0000000 },
  },
  console: 'uart',
});

usePlatform({
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
});

export const leds = new AxiGpio(board.parts.leds).channels[0];
export const buttons = new AxiGpio(board.parts.buttons).channels[0];
export const header = new LitexGpio(board.parts.header);
export const i2c = new AxiIic(board.parts.iic);
export const eeprom = new Eeprom24c(i2c, board.parts.eeprom);
export const sensor = new Lm75(i2c, board.parts.sensor);
export const watchdog = new AxiWatchdog(board.parts.watchdog);
export const boardReset = new LitexCtrl(board.parts.ctrl);
