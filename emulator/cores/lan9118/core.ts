import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import type { Alarm } from '../../kernel/clock.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile } from '../../kernel/register-file.ts';
import type { Signal } from '../../kernel/signal.ts';

const { INT_CFG, INT_STS, INT_EN, HW_CFG, MAC } = R;
const DEASSERTION_STEP_NS = 10_000;

/** What the chip's blocks share: both sets of registers, and the interrupt logic. */
export class Core {
  readonly regs: RegisterFile;
  readonly mac: RegisterFile;
  /** The causes that are conditions, and that therefore cannot be cleared while they hold. */
  conditions: () => number = () => 0;
  private readonly line: Signal;
  private readonly quiet: Alarm;
  private isAsserted = false;

  constructor(
    readonly machine: Machine,
    readonly name: string,
    irq: number,
  ) {
    const regs = new RegisterFile(name, R, machine.diagnostics);
    this.regs = regs;
    this.mac = new RegisterFile(`${name}.mac`, MAC, machine.diagnostics);
    this.line = machine.irq(irq);
    this.quiet = machine.clock.alarm(() => this.update());
    regs.onWrite(INT_STS, (written, previous) => {
      regs.state(INT_STS).value = (previous & ~written) >>> 0;
      this.update();
    });
    regs.onWrite(INT_EN, (written, previous) => this.raise(INT_EN.SW, INT_EN.SW.isSet(written & ~previous)));
    regs.onWrite(INT_CFG, () => this.update());
    regs.onWrite(R.FIFO_INT, () => this.update());
  }

  get ownAddress(): number[] {
    const low = this.mac.state(MAC.ADDRL).value;
    const high = this.mac.state(MAC.ADDRH).value;
    return [low, low >> 8, low >> 16, low >> 24, high, high >> 8].map((byte) => byte & 0xff);
  }

  /** Of the 16 KiB, statuses included. */
  get sendBytes(): number {
    return 1024 * this.regs.get(HW_CFG.TX_KIB);
  }

  /** `cause` is a field of INT_EN. */
  raise(cause: Field, when: boolean = true): void {
    if (when) this.regs.state(INT_STS).value |= cause.mask;
    this.update();
  }

  update(): void {
    const { regs } = this;
    const causes = regs.state(INT_STS);
    causes.value = ((causes.value & ~INT_EN.PHY.mask) | this.conditions()) >>> 0;
    const isPending = (causes.value & regs.state(INT_EN).value) !== 0;
    const isAsserted = isPending && regs.isSet(INT_CFG.ENABLE) && !this.quiet.isSet;
    if (this.isAsserted && !isAsserted && regs.isSet(INT_CFG.DEASSERTION)) {
      this.quiet.after(regs.get(INT_CFG.DEASSERTION) * DEASSERTION_STEP_NS);
    }
    this.isAsserted = isAsserted;
    regs.put(INT_CFG.PENDING, isPending);
    // The board's input is active high, and pulled low while the pin is off.
    const isActiveHigh = regs.isSet(INT_CFG.ACTIVE_HIGH) && regs.isSet(INT_CFG.PUSH_PULL);
    this.line.set(regs.isSet(INT_CFG.ENABLE) && isAsserted === isActiveHigh);
  }

  violation(rule: string, message: string): void {
    this.machine.diagnostics.violation(this.name, rule, message);
  }

  unmodelled(what: string): void {
    this.machine.diagnostics.unmodelled(this.name, what);
  }
}
