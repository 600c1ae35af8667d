import { UartLite } from 'tsfw/drivers/uart-lite';
import { XilinxIntc } from 'tsfw/drivers/xilinx-intc';
import { XilinxTimer } from 'tsfw/drivers/xilinx-timer';
import { describeBoard, usePlatform } from 'tsfw/hal';

export const board = describeBoard({
  name: 'my-board',
  summary: 'Block RAM, an interrupt controller, a timer and a UART',
  cpu: 'ppc405',
  clockHz: 100_000_000,
  memories: [{ name: 'bram', base: 0xffff0000, size: 0x10000, holds: ['code', 'data'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x41200000, edgeInputs: [1] },
    timer: { kind: 'xilinx-timer', base: 0x41c00000, irq: 0, clockHz: 100_000_000 },
    uart: { kind: 'uart-lite', base: 0x40600000, irq: 1, baud: 115_200 },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
};
usePlatform(platform);
