// From the nodes of known cores to parts.

import type { PartDescription } from '../../hal/board.ts';
import type { Interrupt, TreeNode } from './tree.ts';

/** Why a known core cannot be used as it is built. */
export class Unusable extends Error {}

/** The board so far. */
export interface Context {
  /** An input of the interrupt controller. */
  lineOf(interrupt: Interrupt | undefined): number;
  /** An input that nothing drives, for a part that can do without. */
  spareLine(node: TreeNode): number;
  clockOf(node: TreeNode): number;
  /** Adds a part that another needs before it, and returns its name. */
  add(node: TreeNode | undefined, role: string, part: PartDescription): string;
  has(kind: string): boolean;
  readonly nextPort: number;
}

type Binding = (node: TreeNode, base: number, context: Context) => PartDescription;

const DEFAULT_BAUD = 115_200;
const DEFAULT_FIFO_BYTES = 4096;
const INPUTS = 32;

export const PLIC = /^(riscv,plic0|sifive,plic-1)/;
export const INTERRUPT_CONTROLLER = new RegExp(`^xlnx,(xps|axi|opb)-intc|${PLIC.source}`);

export const BINDINGS: readonly [RegExp, Binding][] = [
  [INTERRUPT_CONTROLLER, interruptController],
  [/^xlnx,(xps|axi|opb)-timer/, timer],
  [/^xlnx,(xps|axi|opb)-uartlite/, uartLite],
  [/^(ns16550a?$|xlnx,(xps|axi)-uart16550|snps,dw-apb-uart)/, uart16550],
  [/^(riscv|sifive),clint0$/, machineTimer],
  [/^litex,(liteuart|uart0?)$/, litexUart],
  [/^xlnx,axi-ethernet-\d/, axiEthernet],
  [/^opencores,ethoc$/, ethmac],
];

function interruptController(node: TreeNode, base: number): PartDescription {
  if (node.is(PLIC)) return { kind: 'riscv-plic', base };
  const edges = node.number('xlnx,kind-of-intr') ?? 0;
  const inputs = Math.min(INPUTS, node.number('xlnx,num-intr-inputs') ?? INPUTS);
  const edgeInputs = Array.from({ length: inputs }, (_, input) => input).filter((input) => (edges >>> input) & 1);
  return { kind: 'xilinx-intc', base, edgeInputs };
}

function timer(node: TreeNode, base: number, context: Context): PartDescription {
  if (node.number('xlnx,one-timer-only') || (node.number('xlnx,count-width') ?? 32) !== 32) {
    throw new Unusable('it lacks two counters of 32 bits');
  }
  return { kind: 'xilinx-timer', base, irq: context.lineOf(node.interrupts[0]), clockHz: context.clockOf(node) };
}

function machineTimer(node: TreeNode, base: number, context: Context): PartDescription {
  if (!context.has('riscv-plic')) throw new Unusable('its driver needs a PLIC');
  return {
    kind: 'riscv-timer',
    base,
    clockHz: node.tree.at('/cpus')?.number('timebase-frequency') || context.clockOf(node),
  };
}

/** A PLIC has no source 0, so that means none. */
function uartLine(node: TreeNode, context: Context): number {
  const [interrupt] = node.interrupts;
  const isWired = interrupt && !(interrupt.line === 0 && interrupt.controller.is(PLIC));
  return isWired ? context.lineOf(interrupt) : context.spareLine(node);
}

function litexUart(node: TreeNode, base: number, context: Context): PartDescription {
  return { kind: 'litex-uart', base, irq: uartLine(node, context), baud: node.number('current-speed') || DEFAULT_BAUD };
}

function uartLite(node: TreeNode, base: number, context: Context): PartDescription {
  const baud = node.number('xlnx,baudrate') || node.number('current-speed') || DEFAULT_BAUD;
  return { kind: 'uart-lite', base, irq: uartLine(node, context), baud };
}

function uart16550(node: TreeNode, base: number, context: Context): PartDescription {
  const spacing = 2 ** (node.number('reg-shift') ?? 0);
  if (spacing !== 1 && spacing !== 4) throw new Unusable(`its registers are ${spacing} bytes apart, not 1 or 4`);
  // On a big-endian bus the offset is that of each register's low byte.
  const offset = node.number('reg-offset') ?? 0;
  const isWide = spacing === 4 && (node.number('reg-io-width') === 4 || node.is(/^xlnx,/));
  return {
    kind: 'uart-16550',
    base: base + (isWide ? offset & ~3 : offset),
    irq: uartLine(node, context),
    clockHz: context.clockOf(node),
    baud: node.number('current-speed') || DEFAULT_BAUD,
    spacing,
    width: isWide ? 32 : 8,
  };
}

function phyOf(mac: TreeNode, context: Context): [node: TreeNode, part: PartDescription] {
  const node = mac.reference('phy-handle') ?? mac.children.find(({ name }) => name.startsWith('mdio'))?.children[0];
  const address = node?.number('reg');
  if (!node || address === undefined) throw new Unusable('it has no `phy-handle`');
  return [node, { kind: 'phy', address, port: context.nextPort }];
}

function axiEthernet(node: TreeNode, base: number, context: Context): PartDescription {
  // Linux's own binding may fold the DMA engine into the MAC's node, with its two interrupts first.
  const engine = node.reference('axistream-connected') ?? node.reference('dmas');
  const dmaRange = engine ? engine.ranges[0] : node.ranges[1];
  if (!dmaRange || engine?.is(/fifo|mcdma/)) throw new Unusable('it is not joined to an AXI DMA');
  const lines = [engine ?? node, ...(engine?.children ?? [])].flatMap(({ interrupts }) => interrupts);
  const named = (among: Interrupt[], pattern: RegExp, index: number): number =>
    context.lineOf(among.find(({ name }) => pattern.test(name ?? '')) ?? among[index]);
  const dma = {
    kind: 'axi-dma',
    base: dmaRange.base,
    sendIrq: named(lines, /^mm2s/, 0),
    receiveIrq: named(lines, /^s2mm/, 1),
    clockHz: context.clockOf(engine ?? node),
  };
  const irq = named(node.interrupts, /^interrupt$/, engine ? 0 : 2);
  const [phyNode, phy] = phyOf(node, context);
  return {
    kind: 'axi-ethernet',
    base,
    irq,
    clockHz: context.clockOf(node),
    fifoBytes: node.number('xlnx,rxmem') || DEFAULT_FIFO_BYTES,
    dma: context.add(engine, 'dma', dma),
    phy: context.add(phyNode, 'phy', phy),
  };
}

function ethmac(node: TreeNode, base: number, context: Context): PartDescription {
  const irq = context.lineOf(node.interrupts[0]);
  const [phyNode, phy] = phyOf(node, context);
  return { kind: 'ethmac', base, irq, clockHz: context.clockOf(node), phy: context.add(phyNode, 'phy', phy) };
}
