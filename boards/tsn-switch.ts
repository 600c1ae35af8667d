import { describeBoard, usePlatform } from 'tsfw/hal';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { TsnSwitch } from '../firmware/drivers/tsn-switch/driver.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';

const clockHz = 125_000_000;

export const board = describeBoard({
  name: 'tsn-switch',
  summary: "The RT-Bridge's core with 802.1Q queues and gates, four 1 Gbit/s ports, 128 KiB",
  cpu: 'microblazeel',
  clockHz,
  memories: [{ name: 'local', base: 0, size: 128 * 1024, holds: ['code', 'data', 'dma'] }],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x80000000 },
    phy0: { kind: 'phy', address: 0, port: 0 },
    phy1: { kind: 'phy', address: 1, port: 1 },
    phy2: { kind: 'phy', address: 2, port: 2 },
    phy3: { kind: 'phy', address: 3, port: 3 },
    bridge: {
      kind: 'tsn-switch',
      clockHz,
      phys: ['phy0', 'phy1', 'phy2', 'phy3'],
      timer: { base: 0x81000000, irq: 0 },
      identity: 0x81010000,
      gpio: 0x81020000,
      fdb: 0x81030000,
      mdio: 0x81040000,
      registerBridge: 0x81050000,
      stdioFifo: { base: 0x81060000, irq: 6 },
      configurationFifo: { base: 0x81070000, irq: 7 },
      cpuQueue: { base: 0x81080000, irq: 1 },
      eventQueues: [0, 1, 2, 3].map((port) => ({ base: 0x81090000 + port * 0x10000, irq: 2 + port })),
      bufferControl: 0x810d0000,
      bufferData: 0x82000000,
    },
  },
  console: 'bridge',
});

const { phy0, phy1, phy2, phy3 } = board.parts;
export const bridge = new TsnSwitch(board.parts.bridge);
export const phys = [phy0, phy1, phy2, phy3].map(({ address }) => new Phy(bridge.mdio, { address }));
export const ethernetSwitch = bridge.asSwitch(phys);

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: bridge.timer,
  console: bridge.stdioFifo,
};
usePlatform(platform);
