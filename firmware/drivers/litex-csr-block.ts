import { type i32, type Register, RegisterBlock, type u32 } from 'tsfw/hal';
import type { CsrBlockDescription } from './litex-registers.ts';

const WORD_BITS = 32;
/** Carries are at least 256 counts apart, so one seldom spoils two tries. */
const COUNTER_TRIES = 3;

/** A LiteX block. `read` and `write` serve CSRs of up to 8 bits, which are one word on any bus. */
export class CsrBlock extends RegisterBlock {
  private readonly busBits: i32;
  private readonly isBigFirst: boolean;

  constructor({ base, csrWidth = WORD_BITS, csrOrdering = 'big' }: CsrBlockDescription) {
    super(base);
    this.busBits = csrWidth;
    this.isBigFirst = csrOrdering === 'big';
  }

  /** The low 32 bits of a CSR of any size. */
  readWide(csr: Register<'read-write' | 'read-only'>): u32 {
    if (this.busBits === WORD_BITS) return this.readAt(csr, this.indexOf(csr, 0));
    let value: u32 = 0;
    for (let part = 0; part < csr.count && part * this.busBits < WORD_BITS; part++) {
      value = (value | (this.readAt(csr, this.indexOf(csr, part)) << (part * this.busBits))) >>> 0;
    }
    return value;
  }

  /** For a count that runs on while it is read. Its low part is read first, and is sound if no carry came around it. */
  readCounter(csr: Register<'read-only'>): u32 {
    let value = this.readWide(csr);
    if (this.busBits === WORD_BITS) return value;
    for (let tried = 0; tried < COUNTER_TRIES; tried++) {
      const before = value;
      value = this.readWide(csr);
      if ((value ^ before) >>> this.busBits === 0) break;
    }
    return value;
  }

  /** For a CSR of up to 32 bits. */
  writeWide(csr: Register<'read-write'>, value: u32): void {
    const mask = -1 >>> (WORD_BITS - this.busBits);
    for (let part = 0; part < csr.count; part++) {
      this.writeAt(csr, this.indexOf(csr, part), (value >>> (part * this.busBits)) & mask);
    }
  }

  /** Part 0 is the least significant. */
  private indexOf(csr: Register, part: i32): i32 {
    return this.isBigFirst ? csr.count - 1 - part : part;
  }
}
