// A flattened tree, as chapter 5 of the Devicetree Specification lays it out.

import { InputError } from '../../../support/input-error.ts';

const MAGIC = 0xd00dfeed;
const TOKEN = { BEGIN_NODE: 1, END_NODE: 2, PROPERTY: 3, NOP: 4, END: 9 };
const HEADER = { TOTAL_SIZE: 4, STRUCTURE: 8, STRINGS: 12, VERSION: 20, BYTES: 36 };
const OLDEST_VERSION = 16;
const MAX_NAME_BYTES = 256;

const MAX_DEPTH = 64;
const MAX_NODES = 10_000;
/** The table of labels has one for each node. */
const MAX_PROPERTIES = MAX_NODES;

export function checkSize(nodes: number, depth: number, properties: number, place: string): void {
  if (nodes <= MAX_NODES && depth <= MAX_DEPTH && properties <= MAX_PROPERTIES) return;
  const limits = `${MAX_NODES} nodes, ${MAX_DEPTH} deep, with ${MAX_PROPERTIES} properties each`;
  throw new InputError(`This tree is past the limit of ${limits}.`, { place });
}

export class TreeNode {
  readonly path: string;
  readonly children: TreeNode[] = [];
  readonly properties = new Map<string, Buffer>();

  constructor(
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

  /** A value of one or two cells, or of one byte, as Xilinx writes `xlnx,addrwidth`. */
  number(property: string): number | undefined {
    const length = this.properties.get(property)?.length;
    if (length === 1) return this.properties.get(property)?.[0];
    return length === 4 || length === 8 ? join(this.cells(property)) : undefined;
  }

  /** A property as rows of numbers that are each so many cells wide. */
  rows(property: string, ...widths: number[]): number[][] {
    const cells = this.cells(property);
    const stride = widths.reduce((sum, width) => sum + width);
    let at = 0;
    const take = (width: number): number => {
      at += width;
      return join(cells.slice(at - width, at));
    };
    return Array.from({ length: stride && Math.floor(cells.length / stride) }, () => widths.map(take));
  }

  get isEnabled(): boolean {
    return /^ok(ay)?$/.test(this.strings('status')[0] ?? 'okay') && (this.parent?.isEnabled ?? true);
  }

  get addressCells(): number {
    return this.number('#address-cells') ?? 2;
  }

  get sizeCells(): number {
    return this.number('#size-cells') ?? 1;
  }

  /** Its `reg`, as addresses and sizes on its parent's bus. */
  get reg(): number[][] {
    if (!this.parent) return [];
    const { addressCells, sizeCells } = this.parent;
    const cells = this.cells('reg');
    // Vitis writes a 64-bit address and size even where the parent asks for one cell of each.
    const isWide = addressCells === 1 && sizeCells === 1 && cells.length === 4 && cells[0] === 0 && cells[2] === 0;
    return isWide ? this.rows('reg', 2, 2) : this.rows('reg', addressCells, sizeCells);
  }

  /** From the addresses of its children to the root's. Undefined on another kind of bus, such as I2C or MDIO. */
  translate(address: number): number | undefined {
    const { parent } = this;
    if (!parent) return address;
    if (!this.properties.has('ranges')) return undefined;
    const windows = this.rows('ranges', this.addressCells, parent.addressCells, this.sizeCells);
    if (windows.length === 0) return parent.translate(address);
    const window = windows.find(([from, , size]) => address >= from && address < from + size);
    return window && parent.translate(address - window[0] + window[1]);
  }
}

function join(cells: readonly number[]): number {
  return cells.reduce((value, cell) => value * 2 ** 32 + cell, 0);
}

/** The nodes in the file's order, the root first. */
export function parseBlob(blob: Buffer, place: string): TreeNode[] {
  const refuse = (cause: string): never => {
    throw new InputError(`This is not a valid device tree: ${cause}.`, { place });
  };
  if (blob.length < HEADER.BYTES || blob.readUInt32BE() !== MAGIC) refuse('it lacks the header of a .dtb file');
  if (blob.readUInt32BE(HEADER.TOTAL_SIZE) > blob.length) refuse('it is cut off');
  if (blob.readUInt32BE(HEADER.VERSION) < OLDEST_VERSION) refuse(`its version is older than ${OLDEST_VERSION}`);

  const nodes: TreeNode[] = [];
  const open: TreeNode[] = [];
  let at = blob.readUInt32BE(HEADER.STRUCTURE);
  const take = (length: number): Buffer => {
    if (at + length > blob.length) refuse('it is damaged');
    const bytes = blob.subarray(at, at + length);
    at += 4 * Math.ceil(length / 4);
    return bytes;
  };
  const cell = (): number => take(4).readUInt32BE();
  const stringAt = (offset: number): string => {
    const length = blob.subarray(offset, offset + MAX_NAME_BYTES).indexOf(0);
    return length < 0 ? refuse('it is damaged') : blob.toString('latin1', offset, offset + length);
  };

  for (let token = cell(); token !== TOKEN.END; token = cell()) {
    const node = open.at(-1);
    if (token === TOKEN.BEGIN_NODE && (node || nodes.length === 0)) {
      const child = new TreeNode(node, stringAt(at));
      take(child.name.length + 1);
      checkSize(nodes.push(child), open.push(child), 0, place);
    } else if (token === TOKEN.END_NODE && node) {
      open.pop();
    } else if (token === TOKEN.PROPERTY && node) {
      const [length, name] = [cell(), cell()];
      node.properties.set(stringAt(blob.readUInt32BE(HEADER.STRINGS) + name), take(length));
      checkSize(0, 0, node.properties.size, place);
    } else if (token !== TOKEN.NOP) {
      refuse('it is damaged');
    }
  }
  return nodes.length > 0 && open.length === 0 ? nodes : refuse('it is damaged');
}
