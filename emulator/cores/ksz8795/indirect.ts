import * as R from '../../../firmware/drivers/ksz8795/registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Chip } from './chip.ts';
import type { Tables } from './tables.ts';

/** One port's registers, or the global ones, in the EEE, ACL, PME or LinkMD space. */
export interface ByteSpace {
  /** Undefined where there is no register. It has no side effects. */
  read(offset: number): number | undefined;
  write(offset: number, value: number): void;
}

/** Registers that only hold their values. */
export class StoredBytes implements ByteSpace {
  private readonly bytes = new Map<number, number>();

  /** `words` gives the offset and reset value of each 16-bit register. */
  constructor(private readonly words: readonly (readonly [number, number])[]) {
    this.reset();
  }

  reset(): void {
    for (const [offset, word] of this.words) this.bytes.set(offset, word >> 8).set(offset + 1, word & 0xff);
  }

  read(offset: number): number | undefined {
    return this.bytes.get(offset);
  }

  at(offset: number): number {
    return this.read(offset) ?? 0;
  }

  write(offset: number, value: number): void {
    this.bytes.set(offset, value);
  }
}

/** Table 4-15. Writing register 0x6F starts a table's access at once; the other spaces act at register 0xA0. */
export class IndirectAccess {
  private readonly spaces = new Map<string, ByteSpace>();

  constructor(
    private readonly chip: Chip,
    tables: Tables,
  ) {
    const { regs } = chip;
    regs.onWrite(R.INDIRECT_1, (low) => {
      if (regs.get(R.INDIRECT_0.SPACE) !== R.Space.Tables) return;
      tables.access(regs.get(R.INDIRECT_0.TABLE), (regs.get(R.INDIRECT_0.HIGH) << 8) | low, this.isRead);
    });
    regs.onRead(R.INDIRECT_BYTE, () => this.reach(true)?.read(this.offset) ?? 0);
    regs.onWrite(R.INDIRECT_BYTE, (byte) => this.reach(false)?.write(this.offset, byte));
  }

  /** `unit` is 0 for the global registers, or the data sheet's port number. */
  attach(space: R.Space, unit: number, bytes: ByteSpace): void {
    this.spaces.set(`${space} ${unit}`, bytes);
  }

  private get isRead(): boolean {
    return this.chip.regs.isSet(R.INDIRECT_0.READ);
  }

  private get offset(): number {
    return this.chip.regs.state(R.INDIRECT_1).value;
  }

  private reach(isRead: boolean): ByteSpace | null {
    const { chip } = this;
    const control = chip.regs.state(R.INDIRECT_0).value;
    const space = R.INDIRECT_0.SPACE.get(control);
    if (space === R.Space.Tables || isRead !== this.isRead) {
      // A burst read of all the registers passes here, and means nothing by it.
      if (!isRead)
        chip.violation('indirect-order', 'INDIRECT_BYTE was written before a write was set up in 0x6e and 0x6f');
      return null;
    }
    const unit = control & (R.INDIRECT_0.TABLE.mask | R.INDIRECT_0.HIGH.mask);
    const bytes = this.spaces.get(`${space} ${unit}`);
    if (bytes?.read(this.offset) !== undefined) return bytes;
    chip.unmodelled(`no indirect register is modelled at ${hex(control, 2)}, ${hex(this.offset, 2)}`);
    return null;
  }
}
