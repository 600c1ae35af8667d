// AXI Ethernet, and the AXI DMA or AXI4-Stream FIFO that moves its frames.

import type { AxiDmaEntry } from '../../firmware/drivers/axi-dma/registers.ts';
import { LEAST_DEPTH } from '../../firmware/drivers/axi-ethernet/fifo.ts';
import type { AxiEthernetEntry } from '../../firmware/drivers/axi-ethernet/registers.ts';
import type { AxiStreamFifoDescription } from '../../firmware/drivers/axi-stream-fifo/registers.ts';
import type { PhyMode } from '../../firmware/drivers/phy/registers.ts';
import type { Draft, Part } from '../board/draft.ts';
import type { Core, Interrupt } from '../description.ts';
import { type Binding, checkSwitches, leaveOut } from './binding.ts';
import { linkOf } from './link.ts';

const DEFAULT_FIFO_BYTES = 4096;
/** The least depth that an AXI4-Stream FIFO is built with, and so safe where a tree gives none. */
const DEFAULT_DEPTH = 512;
/** A descriptor must be able to hold the length of a whole frame. */
const LEAST_LENGTH_BITS = 11;
/** PHY_TYPE, by its number in a tree. The two versions of RGMII differ only in their pins' voltage. */
const PHY_TYPES: readonly PhyMode[] = ['mii', 'gmii', 'rgmii', 'rgmii', 'sgmii', '1000base-x'];

export const axiDma: Binding<AxiDmaEntry> = {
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

export const axiStreamFifo: Binding<AxiStreamFifoDescription> = {
  kind: 'axi-stream-fifo',
  node: 'fifo',
  compatible: 'xlnx,axi-fifo-mm-s-4.1',
  matches: /^xlnx,axi-fifo-mm-s(-\d|$)/,
  role: 'helper',
  bind: axiDma.bind,
  properties: ({ txDepth, rxDepth }) => ({
    'xlnx,tx-fifo-depth': txDepth,
    'xlnx,rx-fifo-depth': rxDepth,
    'xlnx,use-tx-ctrl': 1,
    'xlnx,has-axis-tkeep': 1,
  }),
};

export const axiEthernet: Binding<AxiEthernetEntry> = {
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
    const hasFifo = engine !== undefined && board.bindingOf(engine) === axiStreamFifo;
    const dma = hasFifo ? addFifo(engine, board, frameBuffer) : addDma(engine, core, board, frameBuffer);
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
    link.addPort(part, hasFifo ? 'AxiEthernetFifo' : 'AxiEthernet', [part.entry, dma.entry]);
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
    leaveOut(
      `its frames go to ${engine.name} (${engine.compatible[0]}), and its driver needs an AXI DMA or AXI4-Stream FIFO`,
    );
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

function addFifo(fifo: Core, board: Draft, hasFrameBuffer: boolean): Part {
  if (!hasFrameBuffer) leaveOut('it has no frame buffer, which its driver needs with a FIFO');
  // The frame buffer sends nothing until it has a control packet, and takes a frame's length from TKEEP.
  const needed = ['xlnx,use-tx-data', 'xlnx,use-rx-data', 'xlnx,use-tx-ctrl', 'xlnx,has-axis-tkeep'];
  const refused = ['xlnx,use-tx-cut-through', 'xlnx,use-rx-cut-through'];
  checkSwitches(fifo, { needed, refused }, 'its FIFO');
  if (fifo.flag('xlnx,data-interface-type')) {
    leaveOut("its FIFO's `xlnx,data-interface-type` is AXI4, and its driver needs AXI4-Lite");
  }
  const [txDepth, rxDepth] = ['tx', 'rx'].map((side) => {
    const [depth, width] = [`xlnx,${side}-fifo-depth`, `xlnx,axi-str-${side}d-tdata-width`];
    if ((fifo.number(width) ?? 32) !== 32) leaveOut(`its FIFO's \`${width}\` is not 32`);
    const words = fifo.number(depth) ?? DEFAULT_DEPTH;
    return words >= LEAST_DEPTH ? words : leaveOut(`its FIFO's \`${depth}\` is too small for a frame`);
  });
  return board.add(axiStreamFifo, fifo, {
    base: fifo.ranges[0]?.base ?? leaveOut('the CPU has no address for its FIFO'),
    irq: board.lineOf(fifo.interrupts[0]),
    clockHz: board.clockOf(fifo),
    txDepth,
    rxDepth,
  });
}

/** By its name, or in a tree that gives none, by its place. */
function named(interrupts: readonly Interrupt[], pattern: RegExp, index: number): Interrupt | undefined {
  return interrupts.some(({ name }) => name)
    ? interrupts.find(({ name }) => pattern.test(name ?? ''))
    : interrupts[index];
}
