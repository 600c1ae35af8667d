// AXI Ethernet, and the AXI DMA that moves its frames.

import type { AxiDmaDescription } from '../../firmware/drivers/axi-dma/registers.ts';
import type { AxiEthernetDescription } from '../../firmware/drivers/axi-ethernet/registers.ts';
import type { PhyMode } from '../../firmware/drivers/phy/registers.ts';
import type { Draft, Part } from '../board/draft.ts';
import type { Core, Interrupt } from '../description.ts';
import { type Binding, checkSwitches, leaveOut } from './binding.ts';
import { linkOf } from './link.ts';

const DEFAULT_FIFO_BYTES = 4096;
/** A descriptor must be able to hold the length of a whole frame. */
const LEAST_LENGTH_BITS = 11;
/** PHY_TYPE, by its number in a tree. The two versions of RGMII differ only in their pins' voltage. */
const PHY_TYPES: readonly PhyMode[] = ['mii', 'gmii', 'rgmii', 'rgmii', 'sgmii', '1000base-x'];

export const axiDma: Binding<AxiDmaDescription> = {
  kind: 'axi-dma',
  node: 'dma',
  compatible: 'xlnx,axi-dma-1.00.a',
  matches: /^xlnx,(axi-dma-\d|eth-dma$)/,
  role: 'helper',
  bind: () => leaveOut('its driver moves the frames of an AXI Ethernet, and none uses it'),
  properties: ({ sendIrq, receiveIrq, addressBits }) => ({
    'interrupt-names': sendIrq !== undefined && receiveIrq !== undefined && ['mm2s_introut', 's2mm_introut'],
    'xlnx,include-sg': true,
    'xlnx,addrwidth': addressBits,
  }),
};

export const axiEthernet: Binding<AxiEthernetDescription> = {
  kind: 'axi-ethernet',
  node: 'ethernet',
  compatible: 'xlnx,axi-ethernet-1.00.a',
  matches: /^xlnx,axi-ethernet-\d/,
  bind(core: Core, board: Draft): void {
    if (core.text('xlnx,speed-1-2p5') === '2p5G' || core.number('xlnx,speed-1-2p5') === 2500)
      leaveOut('it is built for 2.5 Gbit/s');
    const frameBuffer = !core.flag('xlnx,eth-hasnobuf') && core.flag('xlnx,processor-mode') !== false;
    // With no frame buffer, timestamps would lie in the frames' data.
    if (!frameBuffer) checkSwitches(core, { refused: ['xlnx,enable-1588', 'xlnx,eth-hasptp'] });
    const engine = ['axistream-connected', 'dmas', 'm_axis_rxd', 'm_axis_rx']
      .map((name) => core.links.get(name))
      .find(Boolean);
    const dma = addDma(engine, core, board, frameBuffer);
    const link = linkOf(core, board, { builtMode: builtMode(core), hasPcs: true });
    const [, kibibytes] = /^(\d+)k$/i.exec(core.text('xlnx,rxmem') ?? '') ?? [];
    const irq = board.lineOf(named(core.interrupts, /^interrupt$/, engine ? 0 : 2));
    // Vitis, which alone writes an `ip-name`, leaves out a switch that is off.
    const has = (name: string): boolean => core.flag(`xlnx,${name}`) ?? !core.parameters.has('xlnx,ip-name');
    const part = board.add(this, core, {
      base: core.base,
      ...(irq !== undefined && { irq }),
      // Xilinx's trees may say 100 MHz whatever the bus has. MDC is divided from this, so the higher figure is safe.
      clockHz: Math.max(board.clockOf(core), engine?.clockHz ?? 0),
      fifoBytes: (frameBuffer && (Number(kibibytes) * 1024 || core.number('xlnx,rxmem'))) || DEFAULT_FIFO_BYTES,
      dma: dma.name,
      phy: link.name,
      phyMode: link.phyMode,
      frameBuffer: frameBuffer && undefined,
      frameFilter: has('frame-filter') && undefined,
      statistics: (core.flag('xlnx,stats') ?? has('statistics-counters')) && undefined,
    });
    link.addPort(part, 'AxiEthernet', [part.entry, dma.entry]);
  },
  properties: ({ fifoBytes, dma, frameBuffer = true, frameFilter = true, statistics = true }) => ({
    'xlnx,rxmem': fifoBytes,
    'xlnx,eth-hasnobuf': !frameBuffer,
    'xlnx,frame-filter': Number(frameFilter),
    'xlnx,statistics-counters': Number(statistics),
    'axistream-connected': { part: dma },
  }),
};

function builtMode(core: Core): PhyMode | undefined {
  const name = core.text('xlnx,phy-type')?.toLowerCase().replace('basex', 'base-x');
  const mode = name ? PHY_TYPES.find((type) => type === name) : PHY_TYPES[core.number('xlnx,phy-type') ?? -1];
  if (mode || !core.parameters.has('xlnx,phy-type')) return mode;
  return leaveOut(`its driver does not know its \`xlnx,phy-type\`, ${name ?? core.number('xlnx,phy-type')}`);
}

/** Linux's own binding may fold the engine into the MAC's node: as its second range, and its first two interrupts. */
function addDma(engine: Core | undefined, mac: Core, board: Draft, hasStatusStream: boolean): Part {
  if (engine && board.bindingOf(engine) !== axiDma) {
    leaveOut(`its frames go to ${engine.name} (${engine.compatible[0]}), and its driver needs an AXI DMA`);
  }
  const range = (engine ? engine.ranges[0] : mac.ranges[1]) ?? leaveOut('it is not joined to an AXI DMA');
  const core = engine ?? mac;
  const needed = [
    'include-sg',
    'include-mm2s',
    'include-s2mm',
    ...(hasStatusStream ? ['sg-include-stscntrl-strm'] : []),
  ];
  const switches = {
    needed: needed.map((name) => `xlnx,${name}`),
    refused: ['xlnx,micro-dma', 'xlnx,enable-multi-channel'],
  };
  checkSwitches(core, switches, 'its DMA');
  if ((core.number('xlnx,sg-length-width') ?? LEAST_LENGTH_BITS) < LEAST_LENGTH_BITS) {
    leaveOut(`its DMA's \`xlnx,sg-length-width\` is less than the ${LEAST_LENGTH_BITS} bits of a frame's length`);
  }
  board.addDmaEngine(core);
  // A channel may have a node of its own, with its interrupt.
  const channels = engine?.children ?? [];
  board.taken.push(...channels);
  const lines = [core, ...channels].flatMap(({ interrupts }) => interrupts);
  const widths = [core, mac].flatMap((one) =>
    ['xlnx,addrwidth', 'xlnx,addr-width'].map((name) => one.number(name) ?? 0),
  );
  return board.add(axiDma, engine, {
    base: range.base,
    sendIrq: board.lineOf(named(lines, /^mm2s/, 0)),
    receiveIrq: board.lineOf(named(lines, /^s2mm/, 1)),
    clockHz: board.clockOf(core),
    addressBits: widths.find((bits) => bits > 32),
  });
}

/** By its name, or in a tree that gives none, by its place. */
function named(interrupts: readonly Interrupt[], pattern: RegExp, index: number): Interrupt | undefined {
  return interrupts.some(({ name }) => name)
    ? interrupts.find(({ name }) => pattern.test(name ?? ''))
    : interrupts[index];
}
