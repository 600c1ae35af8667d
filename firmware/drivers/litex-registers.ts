// LiteX lays out the CSRs of each block for the design, so their places come from its csr.json.

import { type i32, type Register, readOnly, readWrite, type u32 } from 'tsfw/hal';

/** A block's CSRs, by their names without the block's: the offset from its base, and the size in bus words. */
export type Csrs = Readonly<Record<string, readonly [offset: u32, words: i32]>>;

export interface CsrBus {
  /** `config_csr_data_width`: the bits of a CSR in each 32-bit word. The default is 32. */
  readonly csrWidth?: 8 | 32;
  /** Which end of a CSR of several words comes first. The default is `big`. */
  readonly csrOrdering?: 'big' | 'little';
}

export interface CsrBlockDescription extends CsrBus {
  readonly base: u32;
  /** Left out, they are those of a default design with a 32-bit bus. */
  readonly csrs?: Csrs;
}

/** One word each, in this order. */
export function consecutiveCsrs(...names: string[]): Csrs {
  return Object.fromEntries(names.map((name, index) => [name, [4 * index, 1]]));
}

/** Turns a block's CSRs into registers, each a run of its words. Build time only. */
export class CsrLayout {
  private readonly block: string;
  private readonly csrs: Csrs;

  constructor(block: string, { csrs, csrWidth = 32, csrOrdering = 'big' }: CsrBlockDescription, defaults: Csrs) {
    if (csrWidth !== 8 && csrWidth !== 32) throw new RangeError(`csrWidth is ${csrWidth}, not 8 or 32.`);
    if (csrOrdering !== 'big' && csrOrdering !== 'little') {
      throw new RangeError(`csrOrdering is "${csrOrdering}", not "big" or "little".`);
    }
    if (csrWidth === 8 && !csrs) throw new RangeError(`With a csrWidth of 8, ${block} needs its \`csrs\`.`);
    this.block = block;
    this.csrs = csrs ?? defaults;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.csrs, name);
  }

  /** As LiteX's CSRStatus. */
  status(name: string): Register<'read-only'> {
    const [offset, count] = this.placeOf(name);
    return readOnly(offset, {}, { count });
  }

  /** As LiteX's CSRStorage. */
  storage(name: string): Register<'read-write'> {
    const [offset, count] = this.placeOf(name);
    return readWrite(offset, {}, { count });
  }

  optionalStatus(...names: string[]): Register<'read-only'> | null {
    const name = names.find((each) => this.has(each));
    return name === undefined ? null : this.status(name);
  }

  optionalStorage(name: string): Register<'read-write'> | null {
    return this.has(name) ? this.storage(name) : null;
  }

  private placeOf(name: string): Csrs[string] {
    if (!this.has(name)) throw new RangeError(`${this.block} has no CSR ${name}.`);
    const place = this.csrs[name];
    if (!(Array.isArray(place) && place[0] >= 0 && place[0] % 4 === 0 && Number.isInteger(place[1]) && place[1] > 0)) {
      throw new RangeError(`CSR ${name} of ${this.block} must be [offset, words], with the offset a multiple of 4.`);
    }
    return this.csrs[name];
  }
}

/** The value of `ev_status`, `ev_pending` and `ev_enable` for a block's only event. Writing it to pending clears it. */
export const EVENT = 1;
/** What to write to a CSR whose write is the command. */
export const STROBE = 1;
