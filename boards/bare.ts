import { describeBoard, usePlatform } from 'tsfw/hal';
import { UartLite } from '../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const CLOCK_HZ = 100_000_000;

export const board = describeBoard({
  name: 'bare',
  summary: '64 MiB RAM, console, timer, interrupt controller',
  cpu: 'ppc405',
  clockHz: CLOCK_HZ,
  memories: [{ name: 'ram', base: 0, size: 64 * 1024 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000, edgeInputs: [3] },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 0, clockHz: CLOCK_HZ },
    // A byte a cycle, which no real line manages: instruction counts then hold no waiting for the console.
    uart: { kind: 'uart-lite', base: 0x84000000, irq: 3, baud: 10 * CLOCK_HZ },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
};
usePlatform(platform);
