import type { Register } from 'tsfw/hal';
import type { Core, RegisterDescriptions, Registers } from 'tsfw/model';
import type { CsrBlockDescription } from '../../../firmware/drivers/litex-registers.ts';

/** A LiteX block on the bus. A CSR is a whole number here, however many words the bus cuts it into. */
export class CsrWindow {
  readonly regs: Registers;
  private readonly radix: number;
  private readonly isBigFirst: boolean;

  constructor(core: Core, registers: RegisterDescriptions, description: CsrBlockDescription, name?: string) {
    const { base, csrWidth = 32, csrOrdering = 'big' } = description;
    this.regs = core.mapRegisters(registers, { base, name });
    this.radix = 2 ** csrWidth;
    this.isBigFirst = csrOrdering === 'big';
  }

  get(csr: Register): number {
    let value = 0;
    for (let index = 0; index < csr.count; index++) {
      value += (this.regs.getWord(csr, index) % this.radix) * this.weightOf(csr, index);
    }
    return value;
  }

  put(csr: Register, value: number): void {
    for (let index = 0; index < csr.count; index++) {
      this.regs.putWord(csr, Math.floor(value / this.weightOf(csr, index)) % this.radix, index);
    }
  }

  /** For a CSR that the design may lack. */
  onRead(csr: Register | null, read: () => number): void {
    if (csr) this.regs.onRead(csr, (index) => Math.floor(read() / this.weightOf(csr, index)) % this.radix);
  }

  onWrite(csr: Register | null, wrote: (written: number) => void): void {
    if (csr) this.regs.onWrite(csr, wrote);
  }

  private weightOf(csr: Register, index: number): number {
    return this.radix ** (this.isBigFirst ? csr.count - 1 - index : index);
  }
}
