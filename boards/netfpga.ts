import { describeBoard, usePlatform } from 'tsfw/hal';
import { Phy } from '../firmware/drivers/phy/driver.ts';
import { RtBridge } from '../firmware/drivers/rt-bridge/driver.ts';
import { RealTimePort } from '../firmware/drivers/rt-bridge/real-time-port.ts';
import { XilinxIntc } from '../firmware/drivers/xilinx-intc/driver.ts';

const KIB = 1024;

/** The addresses are those of Table 4.10 of the RT-Bridge thesis. The interrupt lines are ours. */
export const board = describeBoard({
  name: 'netfpga',
  summary: 'RT-Bridge, four 100 Mbit/s ports, 64 KiB code and 32 + 32 KiB data',
  cpu: 'ppc405',
  clockHz: 250_000_000,
  memories: [
    // Published as 0xFFF00000, where it would not hold the reset vector.
    { name: 'iocm', base: 0xffff0000, size: 64 * KIB, holds: ['code'], fetchOnly: true },
    { name: 'docm', base: 0x40c08000, size: 32 * KIB, holds: ['constants', 'data'] },
    { name: 'plb', base: 0x00000000, size: 32 * KIB, holds: ['dma'] },
  ],
  parts: {
    intc: { kind: 'xilinx-intc', base: 0x80000000 },
    phy0: { kind: 'phy', address: 0, port: 0 },
    phy1: { kind: 'phy', address: 1, port: 1 },
    phy2: { kind: 'phy', address: 2, port: 2 },
    phy3: { kind: 'phy', address: 3, port: 3 },
    bridge: {
      kind: 'rt-bridge',
      clockHz: 62_500_000,
      phys: ['phy0', 'phy1', 'phy2', 'phy3'],
      gpio: 0x84000000,
      fdb: 0x86000000,
      stdioFifo: { base: 0x88000000, irq: 6 },
      configurationFifo: { base: 0x8a000000, irq: 7 },
      registerBridge: 0x8c000000,
      bufferControl: 0x8e000000,
      bufferData: 0x90000000,
      cpuQueue: { base: 0x92000000, irq: 1 },
      eventQueues: [
        { base: 0x94000000, irq: 2 },
        { base: 0x96000000, irq: 3 },
        { base: 0x98000000, irq: 4 },
        { base: 0x9a000000, irq: 5 },
      ],
      mdio: 0x9c000000,
      // The most urgent line, since the schedule runs on it.
      timer: { base: 0x9e000000, irq: 0 },
    },
  },
  console: 'bridge',
});

const { phy0, phy1, phy2, phy3 } = board.parts;
export const bridge = new RtBridge(board.parts.bridge, (base) => new RealTimePort(base));
export const phys = [phy0, phy1, phy2, phy3].map(({ address }) => new Phy(bridge.mdio, { address }));
export const ethernetSwitch = bridge.asSwitch(phys);

export const platform = {
  interrupts: new XilinxIntc(board.parts.intc),
  timebase: bridge.timer,
  console: bridge.stdioFifo,
};
usePlatform(platform);
