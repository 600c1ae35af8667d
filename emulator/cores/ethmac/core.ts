import * as R from '../../../firmware/drivers/ethmac/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';

const { BD_CONTROL, BD_POINTER, INT_SOURCE, INT_MASK } = R;
const STATUS_BITS = 0x1ff;

/** What the two directions share: the registers, the descriptor RAM and the interrupt. */
export class Core {
  readonly regs: RegisterFile;
  private readonly line: Signal;

  constructor(
    readonly machine: Machine,
    readonly name: string,
    irq: number,
  ) {
    this.regs = new RegisterFile(name, R, machine.diagnostics);
    this.line = machine.irq(irq);
    this.regs.onWrite(INT_SOURCE, () => this.driveLine());
    this.regs.onWrite(INT_MASK, () => this.driveLine());
  }

  get ownAddress(): number[] {
    const first = this.regs.state(R.MAC_ADDR1).value;
    const last = this.regs.state(R.MAC_ADDR0).value;
    return [first >> 8, first, last >> 24, last >> 16, last >> 8, last].map((byte) => byte & 0xff);
  }

  reset(): void {
    this.regs.reset();
    this.driveLine();
  }

  controlOf(index: number): number {
    return this.regs.state(BD_CONTROL, index).value;
  }

  pointerOf(index: number): number {
    return this.regs.state(BD_POINTER, index).value;
  }

  /** Gives a descriptor back, and returns the index of the next one. `first` is where its ring begins. */
  complete(index: number, first: number, length: number, status: number, event: Field): number {
    const word = this.controlOf(index);
    const kept = word & ~(BD_CONTROL.OWN.mask | BD_CONTROL.LENGTH.mask | STATUS_BITS);
    this.regs.state(BD_CONTROL, index).value = (kept | BD_CONTROL.LENGTH.of(length) | status) >>> 0;
    if (BD_CONTROL.IRQ.isSet(word)) this.raise(event);
    if (BD_CONTROL.WRAP.isSet(word)) return first;
    const next = (index + 1) % R.DESCRIPTORS;
    if (next === 0 || next === this.regs.get(R.TX_BD_NUM.COUNT)) {
      this.violation('ring-not-closed', `descriptor ${index} is the last of its direction, and lacks the wrap bit`);
    }
    return next;
  }

  raise(event: Field): void {
    this.regs.put(event, true);
    this.driveLine();
  }

  violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }

  unmapped(index: number): void {
    this.violation('dma-unmapped', `descriptor ${index} points to ${hex(this.pointerOf(index))}, which is not memory`);
  }

  private driveLine(): void {
    this.line.set((this.regs.state(INT_SOURCE).value & this.regs.state(INT_MASK).value) !== 0);
  }
}
