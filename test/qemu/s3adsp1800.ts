// The platform parts of QEMU's petalogix-s3adsp1800: big-endian, with a UART Lite and a timer at 62 MHz.

import { describeBoard, usePlatform } from 'tsfw/hal';
import { UartLite } from '../../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 62_000_000;

export const board = describeBoard({
  name: 's3adsp1800',
  summary: "The platform parts of QEMU's petalogix-s3adsp1800",
  cpu: 'microblaze',
  clockHz,
  memories: [{ name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000, edgeInputs: [1, 3] },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x84000000, irq: 3, baud: 115_200 },
  },
  console: 'uart',
});

usePlatform({
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
});
