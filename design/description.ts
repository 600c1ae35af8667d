// What every reader makes of a user's hardware. It speaks the language of device trees: a core is known by its
// `compatible` names, and its parameters have the names that a tree gives them.

export interface Range {
  readonly base: number;
  readonly size: number;
}

export interface Memory extends Range {
  /** On the CPU's local memory bus, where no DMA engine reaches. */
  readonly isLocal?: boolean;
  /** The buses of the CPU that lead to it, if not both. `rom` is on both, and takes no stores. */
  readonly access?: 'fetch' | 'data' | 'rom';
  /** The name of the block RAM behind it, if the design says. Its other port may be at another address. */
  readonly blockRam?: string;
}

export interface Interrupt {
  readonly controller: Core;
  readonly line: number;
  readonly name?: string;
}

/** A tree's values have no type, so one may read as both. A flag has neither. */
export interface Parameter {
  readonly number?: number;
  readonly text?: string;
}

/** One of LiteX's registers. */
export interface Csr {
  /** From the core's base. */
  readonly offset: number;
  readonly words: number;
}

export interface Design {
  /** One line about it. */
  readonly summary: string;
  /** Of every kind, those that tsfw cannot build for too. */
  readonly cpus: readonly Core[];
  /** What that CPU sees. */
  viewOf(cpu: Core): View;
}

export interface View {
  readonly memories: readonly Memory[];
  /** All but those behind a bus such as I2C or MDIO, which are the `children` of its controller. */
  readonly cores: readonly Core[];
  /** Cores and memories that have an address, but none that leads to them from the CPU. */
  readonly unaddressable?: readonly Core[];
  /** The UART that the design names for it, and the rate that it asks for. */
  readonly console?: { readonly core: Core; readonly baud?: number };
  /** An address in the memory that a boot loader puts images in. */
  readonly loadAddress?: number;
}

/** A CPU, a part on its bus, or a chip behind such a part. */
export class Core {
  /** Where the CPU reaches it. */
  ranges: readonly Range[] = [];
  /** Its number on a bus such as I2C, SPI or MDIO. */
  address: number | undefined;
  clockHz: number | undefined;
  /** What it reaches as a bus master, if the design says. */
  reaches: readonly Range[] | undefined;
  /** Only LiteX's `csr.json` lists registers. */
  registers: ReadonlyMap<string, Csr> | undefined;
  readonly parameters = new Map<string, Parameter>();
  readonly interrupts: Interrupt[] = [];
  /** The cores that it is joined to, by the name of the property or the bus interface. */
  readonly links = new Map<string, Core>();
  readonly children: Core[] = [];

  /** `label` is the name that the user gave it. `name` is for messages. */
  constructor(
    readonly name: string,
    readonly compatible: readonly string[],
    readonly label?: string,
  ) {}

  get base(): number {
    return this.ranges[0].base;
  }

  /** Its children, theirs, and so on. */
  get descendants(): Core[] {
    return this.children.flatMap((child) => [child, ...child.descendants]);
  }

  is(compatible: RegExp): boolean {
    return this.compatible.some((name) => compatible.test(name));
  }

  number(name: string): number | undefined {
    return this.parameters.get(name)?.number;
  }

  text(name: string): string | undefined {
    return this.parameters.get(name)?.text;
  }

  /** Tools write a switch as a number, a word, or a property with no value. Undefined if the design does not say. */
  flag(name: string): boolean | undefined {
    const parameter = this.parameters.get(name);
    return parameter && parameter.number !== 0 && parameter.text?.toLowerCase() !== 'false';
  }

  /** Sets parameters, but for those that are undefined. */
  with(parameters: Readonly<Record<string, number | string | undefined>>): this {
    for (const [name, value] of Object.entries(parameters)) {
      if (value !== undefined)
        this.parameters.set(name, typeof value === 'number' ? { number: value } : { text: value });
    }
    return this;
  }
}

export const ADDRESS_SPACE = 2 ** 32;

/** The part of a range that a 32-bit CPU can address: none or one. */
export function addressable(base: number, size: number): Range[] {
  const isValid = Number.isInteger(base) && Number.isInteger(size) && base >= 0 && size >= 0 && base < ADDRESS_SPACE;
  return isValid ? [{ base, size: Math.min(size, ADDRESS_SPACE - base) }] : [];
}

export function contains({ base, size }: Range, address: number): boolean {
  return base <= address && address < base + size;
}

export function overlap(a: Range, b: Range): boolean {
  return contains(a, b.base) || contains(b, a.base);
}

/** An I2C controller's `clock-frequency` is that of SCL by the binding, and that of the core in Xilinx's trees. */
export const MAX_SCL_HZ = 3_400_000;
