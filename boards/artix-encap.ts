import { describeBoard, usePlatform } from 'tsfw/hal';
import { DiscoveryRom } from '../firmware/drivers/conf-slave/driver.ts';
import { Fir } from '../firmware/drivers/dw-fir/driver.ts';
import { ProductSum } from '../firmware/drivers/dw-prod-sum/driver.ts';
import { SquareRoot } from '../firmware/drivers/dw-sqrt-seq/driver.ts';
import { Encapsulator } from '../firmware/drivers/l23-encapsulator/driver.ts';
import { UartLite } from '../firmware/drivers/uart-lite/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';
import { XilinxTimer } from '../firmware/drivers/xilinx-timer/driver.ts';

const clockHz = 100_000_000;

export const board = describeBoard({
  name: 'artix-encap',
  summary: 'An L23 encapsulator, a ConfSlave and DesignWare arithmetic blocks',
  cpu: 'microblazeel',
  clockHz,
  memories: [{ name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x81800000, edgeInputs: [3] },
    timer: { kind: 'xilinx-timer', base: 0x83c00000, irq: 0, clockHz },
    uart: { kind: 'uart-lite', base: 0x84000000, irq: 3, baud: 115_200 },
    fir: { kind: 'dw-fir', base: 0x50000000, dataInWidth: 16, coefWidth: 12, dataOutWidth: 32, order: 8 },
    sqrt: { kind: 'dw-sqrt-seq', base: 0x50010000, width: 32, numCyc: 16 },
    products: {
      kind: 'dw-prod-sum',
      base: 0x50020000,
      aWidth: 8,
      bWidth: 8,
      numInputs: 4,
      sumWidth: 18,
      stages: 5,
      tcMode: 1,
    },
    encapsulator: { kind: 'l23-encapsulator', base: 0x50030000, inputPort: 0, outputPort: 1 },
    conf: {
      kind: 'conf-slave',
      base: 0x50040000,
      timeoutNs: 10_000,
      baud: 115_200,
      ethernet: { port: 2, mac: '02:00:00:00:00:01', address: '192.0.2.2' },
    },
  },
  console: 'uart',
});

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: new XilinxTimer(board.parts.timer),
  console: new UartLite(board.parts.uart),
};
usePlatform(platform);

export const fir = new Fir(board.parts.fir);
export const sqrt = new SquareRoot(board.parts.sqrt);
export const products = new ProductSum(board.parts.products);
export const encapsulator = new Encapsulator(board.parts.encapsulator);
export const rom = new DiscoveryRom(board.parts.conf);
