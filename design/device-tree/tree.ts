// A flattened tree, as chapter 5 of the Devicetree Specification lays it out, and the meaning of its standard properties.

import { InputError } from '../../support/input-error.ts';

const TOKEN = { BEGIN_NODE: 1, END_NODE: 2, PROPERTY: 3, END: 9 };
const HEADER = { STRUCTURE: 8, STRINGS: 12 };
const MAX_DEPTH = 64;
const MAX_NODES = 10_000;

export interface Range {
  readonly base: number;
  readonly size: number;
}

export interface Interrupt {
  readonly controller: TreeNode;
  readonly line: number;
  readonly name: string | undefined;
}

export class Tree {
  /** In the file's order, the root first. */
  readonly nodes: TreeNode[] = [];

  /** `place` is the file's name, for messages. */
  constructor(readonly place: string) {}

  at(path: string | undefined): TreeNode | undefined {
    return this.nodes.find((node) => node.path === path);
  }

  withHandle(handle: number | undefined): TreeNode | undefined {
    if (handle === undefined) return undefined;
    return this.nodes.find((node) => (node.number('phandle') ?? node.number('linux,phandle')) === handle);
  }

  refuse(cause: string, hint?: string): never {
    throw new InputError(cause, { place: this.place, hint });
  }
}

export class TreeNode {
  readonly path: string;
  readonly children: TreeNode[] = [];
  readonly properties = new Map<string, Buffer>();

  constructor(
    readonly tree: Tree,
    readonly parent: TreeNode | undefined,
    readonly name: string,
  ) {
    this.path = parent ? `${parent.parent ? parent.path : ''}/${name}` : '/';
    parent?.children.push(this);
  }

  strings(property: string): string[] {
    return this.properties.get(property)?.toString().split('\0').slice(0, -1) ?? [];
  }

  cells(property: string): number[] {
    const bytes = this.properties.get(property) ?? Buffer.alloc(0);
    return Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32BE(4 * index));
  }

  /** A value of one or two cells. */
  number(property: string): number | undefined {
    const cells = this.cells(property);
    return cells.length === 1 || cells.length === 2 ? join(cells) : undefined;
  }

  /** The node that a property's first cell refers to. */
  reference(property: string): TreeNode | undefined {
    return this.tree.withHandle(this.cells(property)[0]);
  }

  is(compatible: RegExp): boolean {
    return this.strings('compatible').some((name) => compatible.test(name));
  }

  get isEnabled(): boolean {
    return /^ok(ay)?$/.test(this.strings('status')[0] ?? 'okay') && (this.parent?.isEnabled ?? true);
  }

  get label(): string | undefined {
    const symbols = this.tree.at('/__symbols__');
    return [...(symbols?.properties.keys() ?? [])].find((label) => symbols?.strings(label)[0] === this.path);
  }

  /** Where the CPU sees it. A part on another kind of bus, such as I2C or MDIO, has none. */
  get ranges(): Range[] {
    const { parent } = this;
    if (!parent) return [];
    return rows(this.cells('reg'), parent.addressCells, parent.sizeCells).flatMap(([address, size]) => {
      const base = parent.translate(address);
      return base === undefined || base >= 2 ** 32 ? [] : { base, size: Math.min(size, 2 ** 32 - base) };
    });
  }

  get interrupts(): Interrupt[] {
    const names = this.strings('interrupt-names');
    const isExtended = this.properties.has('interrupts-extended');
    const cells = this.cells(isExtended ? 'interrupts-extended' : 'interrupts');
    const found: Interrupt[] = [];
    for (let at = 0; at < cells.length; ) {
      const controller = isExtended ? this.tree.withHandle(cells[at++]) : this.interruptParent;
      if (!controller) break;
      found.push({ controller, line: cells[at], name: names[found.length] });
      at += controller.number('#interrupt-cells') || 1;
    }
    return found;
  }

  /** Its own figure, its first clock's, or its bus's. */
  get clockHz(): number | undefined {
    const own = this.number('clock-frequency') || this.reference('clocks')?.number('clock-frequency');
    return own || this.number('xlnx,freq') || this.parent?.clockHz;
  }

  private get interruptParent(): TreeNode | undefined {
    return this.reference('interrupt-parent') ?? this.parent?.interruptParent;
  }

  private get addressCells(): number {
    return this.number('#address-cells') ?? 2;
  }

  private get sizeCells(): number {
    return this.number('#size-cells') ?? 1;
  }

  /** From the addresses of its children to the CPU's. */
  private translate(address: number): number | undefined {
    const { parent } = this;
    if (!parent) return address;
    if (!this.properties.has('ranges')) return undefined;
    const windows = rows(this.cells('ranges'), this.addressCells, parent.addressCells, this.sizeCells);
    if (windows.length === 0) return parent.translate(address);
    const window = windows.find(([from, , size]) => address >= from && address < from + size);
    return window && parent.translate(address - window[0] + window[1]);
  }
}

function join(cells: readonly number[]): number {
  return cells.reduce((value, cell) => value * 2 ** 32 + cell, 0);
}

/** Splits cells into rows of numbers that are each so many cells wide. */
function rows(cells: readonly number[], ...widths: number[]): number[][] {
  const stride = widths.reduce((sum, width) => sum + width);
  let at = 0;
  const take = (width: number): number => {
    at += width;
    return join(cells.slice(at - width, at));
  };
  return Array.from({ length: stride && Math.floor(cells.length / stride) }, () => widths.map(take));
}

/** `blob` comes from `dtc`, so it is well formed. */
export function parseBlob(blob: Buffer, place: string): Tree {
  const tree = new Tree(place);
  const open: TreeNode[] = [];
  let at = blob.readUInt32BE(HEADER.STRUCTURE);
  const take = (length: number): Buffer => {
    const bytes = blob.subarray(at, at + length);
    at += 4 * Math.ceil(length / 4);
    return bytes;
  };
  const cell = (): number => take(4).readUInt32BE();
  const stringAt = (offset: number): string => blob.toString('latin1', offset, blob.indexOf(0, offset));

  for (let token = cell(); token !== TOKEN.END; token = cell()) {
    if (token === TOKEN.BEGIN_NODE) {
      const node = new TreeNode(tree, open.at(-1), stringAt(at));
      take(node.name.length + 1);
      if (open.push(node) > MAX_DEPTH || tree.nodes.push(node) > MAX_NODES) {
        tree.refuse(`This tree is past the limit of ${MAX_NODES} nodes, ${MAX_DEPTH} deep.`);
      }
    } else if (token === TOKEN.END_NODE) {
      open.pop();
    } else if (token === TOKEN.PROPERTY) {
      const [length, name] = [cell(), cell()];
      open.at(-1)?.properties.set(stringAt(blob.readUInt32BE(HEADER.STRINGS) + name), take(length));
    }
  }
  return tree;
}
