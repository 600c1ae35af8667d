import { HEADER } from '../../../firmware/drivers/ppc4xx-pci/registers.ts';
import type { Device } from '../../kernel/bus.ts';
import type { Diagnostics } from '../../kernel/diagnostics.ts';
import { RegisterFile } from '../../kernel/register-file.ts';

const { ID, CLASS, COMMAND, BAR, INTERRUPT } = HEADER;
const PIN_INTA = 1;

export interface Card {
  /** The first and third words of its header. */
  readonly id: number;
  readonly classAndRevision: number;
  /** What its first BAR maps. It has no other. */
  readonly memory?: { readonly bytes: number; readonly device: Device };
}

/** A function's configuration header. */
export class PciFunction {
  readonly regs: RegisterFile;

  constructor(
    name: string,
    readonly card: Card,
    diagnostics: Diagnostics,
  ) {
    const regs = new RegisterFile(name, HEADER, diagnostics);
    this.regs = regs;
    regs.onRead(ID, () => card.id);
    regs.onRead(CLASS, () => card.classAndRevision);
    regs.onRead(INTERRUPT, () => regs.state(INTERRUPT).value | INTERRUPT.PIN.of(card.memory ? PIN_INTA : 0));
    regs.onWrite(BAR, (written, _, index) => {
      regs.state(BAR, index).value = index === 0 && card.memory ? (written & -card.memory.bytes) >>> 0 : 0;
    });
  }

  /** Where a PCI address falls in its BAR, or -1. */
  offsetOf(address: number): number {
    const offset = address - this.regs.state(BAR).value;
    return this.regs.isSet(COMMAND.MEMORY) && offset >= 0 && offset < (this.card.memory?.bytes ?? 0) ? offset : -1;
  }

  /** The rest of the 256 bytes reads as zero, which says that it is not implemented. */
  read(offset: number): number {
    return this.regs.stateAt(offset, false) ? this.regs.read(offset, 4) : 0;
  }

  write(offset: number, value: number): void {
    if (this.regs.stateAt(offset, false)) this.regs.write(offset, 4, value);
  }
}
