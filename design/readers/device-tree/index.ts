// The meaning of a device tree's standard properties, and of the `address-map` of Vitis's system device trees.

import { readBinaryFile } from '../../../support/files.ts';
import {
  addressable,
  Core,
  contains,
  type Design,
  MAX_SCL_HZ,
  type Memory,
  type Parameter,
  type View,
} from '../../description.ts';
import { compileTree } from './dtc.ts';
import { parseBlob, type TreeNode } from './tree.ts';

const LOCAL_MEMORY = /^xlnx,lmb-bram-if-cntlr/;
const OTHER_MEMORY = /^(mmio-sram$|xlnx,(axi-bram-ctrl|xps-bram-if-cntlr))/;
/** The properties whose first cell refers to another node. */
const LINK = /-handle$|^(axistream-connected|dmas|ethernet)$/;
/** No binding has more ranges or interrupts, and a damaged tree could have millions. */
const MAX_ROWS = 64;

export function readDeviceTree(path: string, place: string): Design {
  const blob = /\.dtb$/i.test(path) ? readBinaryFile(path) : compileTree(path, place);
  return new Tree(parseBlob(blob, place));
}

class Tree implements Design {
  readonly summary: string;
  readonly cpus: Core[] = [];
  private readonly cores = new Map<TreeNode, Core>();
  private readonly paths: Map<string, TreeNode>;
  private readonly handles: Map<number | undefined, TreeNode>;

  constructor(nodes: readonly TreeNode[]) {
    this.summary = nodes[0].strings('model')[0] ?? 'From a device tree';
    this.paths = new Map(nodes.map((node) => [node.path, node]));
    this.handles = new Map(nodes.map((node) => [node.number('phandle') ?? node.number('linux,phandle'), node]));
    this.handles.delete(undefined);

    const symbols = this.paths.get('/__symbols__');
    const names = [...(symbols?.properties.keys() ?? [])].reverse();
    const labels = new Map(names.map((label) => [symbols?.strings(label)[0], label]));
    for (const node of nodes.filter(({ isEnabled }) => isEnabled)) {
      const label = labels.get(node.path);
      const isCpu = node.parent?.name.startsWith('cpus');
      // A PowerPC is known by its `model`.
      const compatible = [...node.strings('compatible'), ...(isCpu ? node.strings('model') : [])];
      const core = new Core(label ?? node.name, compatible, label);
      this.cores.set(node, core);
      this.coreOf(node.parent)?.children.push(core);
      if (node.name === 'fixed-link') this.coreOf(node.parent)?.links.set(node.name, core);
      if (isCpu && compatible.length > 0) this.cpus.push(core);
    }
    for (const [node, core] of this.cores) {
      this.describe(node, core);
      this.addInterrupts(node, core);
    }
  }

  viewOf(cpu: Core): View {
    const cluster = [...this.cores].find(([, core]) => core === cpu)?.[0].parent;
    const isMapped = this.applyAddressMap(cluster);
    const memories: Memory[] = [];
    const cores: Core[] = [];
    const unaddressable: Core[] = [];
    for (const [node, core] of this.cores) {
      if (core.ranges.length === 0 && isMapped(node) && wantsAddress(node, core)) unaddressable.push(core);
      if (core.ranges.length > 0 ? !isMapped(node) : core.address !== undefined) continue;
      const isLocal = core.is(LOCAL_MEMORY);
      const isRam = core.text('device_type') === 'memory' && core.text('memory_type') !== 'linear_flash';
      if (isRam || isLocal || core.is(OTHER_MEMORY)) memories.push(...core.ranges.map((one) => ({ ...one, isLocal })));
      else if (core.compatible.length > 0 && !core.is(/^simple-bus$/)) cores.push(core);
    }
    return { memories, cores, unaddressable, console: this.console() };
  }

  private describe(node: TreeNode, core: Core): void {
    for (const name of node.properties.keys()) {
      core.parameters.set(name, parameterOf(node, name));
      const linked = LINK.test(name) ? this.coreOf(this.reference(node, name)) : undefined;
      if (linked) core.links.set(name, linked);
    }
    const reg = node.reg.slice(0, MAX_ROWS);
    core.ranges = reg.flatMap(([address, size]) => addressable(node.parent?.translate(address) ?? -1, size));
    // Under an `mdio` node that gives no widths, a PHY's `reg` is still one cell.
    if (core.ranges.length === 0) core.address = reg[0]?.[0] ?? node.number('reg');
    core.clockHz = this.clockOf(node);
    core.with({
      'timebase-frequency': node.number('timebase-frequency') || node.parent?.number('timebase-frequency'),
      'riscv,isa-extensions': node.strings('riscv,isa-extensions').join('_') || undefined,
    });
  }

  private addInterrupts(node: TreeNode, { interrupts }: Core): void {
    const names = node.strings('interrupt-names');
    const isExtended = node.properties.has('interrupts-extended');
    const cells = node.cells(isExtended ? 'interrupts-extended' : 'interrupts');
    for (let at = 0; at < cells.length && interrupts.length < MAX_ROWS; ) {
      const parent = isExtended ? this.handles.get(cells[at++]) : this.interruptParent(node);
      const controller = this.coreOf(parent);
      if (!controller) break;
      interrupts.push({ controller, line: cells[at], name: names[interrupts.length] });
      at += parent?.number('#interrupt-cells') || 1;
    }
  }

  /** A system device tree holds the parts of every CPU. A cluster's `address-map` says which it has, and where. */
  private applyAddressMap(cluster: TreeNode | undefined): (node: TreeNode) => boolean {
    if (!cluster?.properties.has('address-map')) return () => true;
    const [address, size] = ['address', 'size'].map((name) => cluster.number(`#ranges-${name}-cells`) ?? 1);
    const mapped = new Set<TreeNode | undefined>();
    for (const [base, handle, , bytes] of cluster.rows('address-map', address, 1, address, size)) {
      const node = this.handles.get(handle);
      const core = this.coreOf(node);
      if (core && (core.text('device_type') === 'memory' || !core.ranges.some((range) => contains(range, base)))) {
        core.ranges = [...(mapped.has(node) ? core.ranges : []), ...addressable(base, bytes)].slice(0, MAX_ROWS);
      }
      mapped.add(node);
    }
    const isMapped = (node: TreeNode | undefined): boolean => !!node && (mapped.has(node) || isMapped(node.parent));
    return isMapped;
  }

  private console(): View['console'] {
    const chosen = this.paths.get('/chosen');
    const [setting = ''] = ['stdout-path', 'linux,stdout-path'].flatMap((name) => chosen?.strings(name) ?? []);
    const [target, options] = setting.split(':');
    const core = this.coreOf(this.paths.get(this.paths.get('/aliases')?.strings(target)[0] ?? target));
    return core && { core, baud: Number.parseInt(options, 10) || undefined };
  }

  /** Its own figure, its first clock's, or its bus's. */
  private clockOf(node: TreeNode): number | undefined {
    // Vitis gives a cell for each of a core's clocks, that of its registers first.
    const own = node.cells('clock-frequency').find((hz) => hz > 0) ?? 0;
    const isOfScl = node.name.startsWith('i2c') && own <= MAX_SCL_HZ;
    const fed = this.rateOf(this.reference(node, 'clocks'));
    return (isOfScl ? 0 : own) || fed || node.number('xlnx,freq') || this.coreOf(node.parent)?.clockHz;
  }

  /** A PLL is taken to run at the rate that the tree assigns to it. */
  private rateOf(clock: TreeNode | undefined, hops: number = 0): number | undefined {
    const stated = clock?.number('clock-frequency') || clock?.cells('assigned-clock-rates')[0];
    const [multiplier, divisor] = [clock?.number('clock-mult'), clock?.number('clock-div')];
    if (stated || !clock || !multiplier || !divisor || hops > MAX_ROWS) return stated;
    return Math.round(((this.rateOf(this.reference(clock, 'clocks'), hops + 1) ?? 0) * multiplier) / divisor);
  }

  private interruptParent(node: TreeNode | undefined): TreeNode | undefined {
    return node && (this.reference(node, 'interrupt-parent') ?? this.interruptParent(node.parent));
  }

  private reference(node: TreeNode, property: string): TreeNode | undefined {
    const bytes = node.properties.get(property);
    return bytes && bytes.length >= 4 ? this.handles.get(bytes.readUInt32BE()) : undefined;
  }

  private coreOf(node: TreeNode | undefined): Core | undefined {
    return node && this.cores.get(node);
  }
}

/** A core or memory with a sized `reg`. Below a controller, that is a flash partition or a chip on its own bus. */
function wantsAddress(node: TreeNode, core: Core): boolean {
  const isBehind = ({ parent }: TreeNode): boolean =>
    !!parent &&
    ((parent.properties.has('reg') && !parent.strings('compatible').includes('simple-bus')) || isBehind(parent));
  const isPart = core.compatible.length > 0 || core.text('device_type') === 'memory';
  return isPart && node.reg[0]?.[1] > 0 && !isBehind(node);
}

function parameterOf(node: TreeNode, name: string): Parameter {
  const [text = ''] = node.strings(name);
  const isText = node.properties.get(name)?.at(-1) === 0 && /^[ -~]+$/.test(text);
  return { number: node.number(name), text: isText ? text : undefined };
}
