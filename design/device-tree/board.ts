// What a device tree says, as a board's description.

import type { BoardDescription, PartDescription } from '../../hal/board.ts';
import { BINDINGS, type Context, INTERRUPT_CONTROLLER, Unusable } from './bindings.ts';
import { findCpu, type TreeCpu } from './cpu.ts';
import { findMemories, isMemory } from './memories.ts';
import type { Interrupt, Tree, TreeNode } from './tree.ts';

export interface TreeBoard {
  readonly board: BoardDescription;
  /** What was left out or assumed. */
  readonly notes: readonly string[];
}

const INPUTS = 32;
/** The debug module has the registers of a UART Lite, but leads to JTAG. */
const DEBUG_MODULE = /^xlnx,mdm/;

export function describeTree(tree: Tree, name: string): TreeBoard {
  const cpu = findCpu(tree);
  const nodes = tree.nodes.filter((node) => node.isEnabled && !isMemory(node) && node.ranges.length > 0);
  const cores = nodes.filter((node) => node.properties.has('compatible') && !node.is(/^simple-bus$/));
  const parts = new Parts(cpu, cores);
  const notes = cores.flatMap((node) => parts.whyAbsent(node) ?? []);

  const consoleName = parts.console(tree);
  const hasPlic = parts.has('riscv-plic');
  const lacks = [
    !parts.has('xilinx-intc') && !hasPlic && 'an interrupt controller (AXI INTC or PLIC)',
    !parts.has(hasPlic ? 'riscv-timer' : 'xilinx-timer') &&
      `a timer (${hasPlic ? 'CLINT' : 'AXI Timer, with its interrupt'})`,
    !consoleName && 'a UART (UART Lite, 16550 or LiteX)',
  ].filter(Boolean);
  if (!consoleName || lacks.length > 0) {
    const hint = 'Add what it lacks, or write a board file with drivers of your own.';
    tree.refuse([`This design lacks ${lacks.join(', and ')}.`, ...notes].join('\n  '), hint);
  }
  if (parts.isPolled(consoleName)) {
    notes.push(`The console, ${consoleName}, has no interrupt: on hardware, \`listenToConsole\` will hear nothing.`);
  }
  const board = {
    name,
    summary: tree.nodes[0].strings('model')[0] ?? 'From a device tree',
    cpu: cpu.cpu,
    microblaze: cpu.microblaze,
    rv32: cpu.rv32,
    clockHz: cpu.clockHz,
    memories: findMemories(tree, cpu, parts.has('phy'), notes),
    parts: parts.descriptions,
    console: consoleName,
  };
  return { board, notes };
}

class Parts implements Context {
  readonly descriptions: Record<string, PartDescription> = {};
  private readonly nodes = new Map<string, TreeNode>();
  private readonly refusals = new Map<TreeNode, string>();
  private readonly polled: TreeNode[] = [];
  private readonly controller: TreeNode | undefined;

  constructor(
    private readonly cpu: TreeCpu,
    private readonly cores: readonly TreeNode[],
  ) {
    const controllers = cores.filter((node) => node.is(INTERRUPT_CONTROLLER));
    const isCascaded = (node: TreeNode): boolean =>
      node.interrupts.some(({ controller }) => controller !== node && controllers.includes(controller));
    this.controller = controllers.find((node) => !isCascaded(node));
    // The model of the controller must exist before the parts that drive it.
    for (const node of new Set([this.controller, ...cores])) if (node) this.bind(node);
  }

  get nextPort(): number {
    return Object.values(this.descriptions).filter(({ kind }) => kind === 'phy').length;
  }

  has(wanted: string): boolean {
    return Object.values(this.descriptions).some(({ kind }) => kind === wanted);
  }

  isPolled(name: string): boolean {
    return this.polled.some((node) => node === this.nodes.get(name));
  }

  /** The UART that `/chosen` names, or else the first. */
  console(tree: Tree): string | undefined {
    const uarts = [...this.nodes].filter(([name]) => this.descriptions[name].kind.includes('uart'));
    const chosen = tree.at('/chosen');
    const [setting = ''] = ['stdout-path', 'linux,stdout-path'].flatMap((name) => chosen?.strings(name) ?? []);
    const [target, options] = setting.split(':');
    const path = tree.at('/aliases')?.strings(target)[0] ?? target;
    const named = uarts.find(([, node]) => node.path === path);
    const baud = Number.parseInt(options, 10);
    if (named && baud > 0 && this.descriptions[named[0]].kind === 'uart-16550') {
      this.descriptions[named[0]] = { ...this.descriptions[named[0]], baud };
    }
    return (named ?? uarts.find(([, node]) => !node.is(DEBUG_MODULE)) ?? uarts[0])?.[0];
  }

  whyAbsent(node: TreeNode): string | undefined {
    if ([...this.nodes.values()].includes(node)) return undefined;
    const what = `${node.label ?? node.name} (${node.strings('compatible')[0]}) at 0x${node.ranges[0].base.toString(16)}`;
    const refusal = this.refusals.get(node);
    return refusal ? `Left out, as ${refusal}: ${what}` : `Unknown part, left out: ${what}`;
  }

  lineOf(interrupt: Interrupt | undefined): number {
    if (!interrupt) throw new Unusable('an interrupt of it is not connected');
    if (interrupt.controller !== this.controller || !(interrupt.line < INPUTS)) {
      throw new Unusable("its interrupt does not go to the CPU's own controller");
    }
    return interrupt.line;
  }

  spareLine(node: TreeNode): number {
    const used = this.cores.flatMap(({ interrupts }) => interrupts.map(({ line }) => line));
    const spare = Array.from({ length: INPUTS }, (_, line) => line).filter((line) => line > 0 && !used.includes(line));
    const line = spare[this.polled.push(node) - 1];
    if (line === undefined) throw new Unusable('its interrupt is not connected');
    return line;
  }

  clockOf(node: TreeNode): number {
    return node.clockHz ?? this.cpu.clockHz;
  }

  add(node: TreeNode | undefined, role: string, part: PartDescription): string {
    const stem = node?.label?.replace(/\W/g, '_').replace(/^[\d_]+/, '') || role;
    let name = stem;
    for (let count = 2; name in this.descriptions; count++) name = `${stem}_${count}`;
    this.descriptions[name] = part;
    if (node) this.nodes.set(name, node);
    return name;
  }

  private bind(node: TreeNode): void {
    const [pattern, binding] = BINDINGS.find(([compatible]) => node.is(compatible)) ?? [];
    if (!binding) return;
    try {
      if (pattern === INTERRUPT_CONTROLLER && node !== this.controller) throw new Unusable('a board has only one');
      const part = binding(node, node.ranges[0].base, this);
      this.add(node, part.kind.replace(/^(xilinx|axi|riscv|litex)-|-.*/g, ''), part);
    } catch (error) {
      if (!(error instanceof Unusable)) throw error;
      this.refusals.set(node, error.message);
    }
  }
}
