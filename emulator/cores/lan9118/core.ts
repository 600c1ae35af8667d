import type { Field } from 'tsfw/hal';
import * as R from '../../../firmware/drivers/lan9118/registers.ts';
import { type Alarm, addressIn, type Core, type Registers } from '../../model.ts';

const { INT_CFG, INT_STS, INT_EN, HW_CFG, MAC } = R;
const DEASSERTION_STEP_NS = 10_000;

/** What the chip's blocks share: both sets of registers, and the interrupt logic. */
export class Chip {
  readonly regs: Registers;
  readonly mac: Registers;
  private readonly quiet: Alarm;
  private isAsserted = false;

  constructor(
    readonly core: Core,
    /** The causes that are conditions, and that therefore cannot be cleared while they hold. */
    private readonly conditions: () => number,
  ) {
    const regs = core.createRegisters(R);
    this.regs = regs;
    this.mac = core.createRegisters(MAC, { name: 'mac' });
    this.quiet = core.alarm(() => this.update());
    regs.onWrite(INT_STS, (written, previous) => {
      regs.putWord(INT_STS, previous & ~written);
      this.update();
    });
    regs.onWrite(INT_EN, (written, previous) => this.raise(INT_EN.SW, INT_EN.SW.isSet(written & ~previous)));
    regs.onWrite(INT_CFG, () => this.update());
    regs.onWrite(R.FIFO_INT, () => this.update());
  }

  get ownAddress(): number[] {
    return addressIn(this.mac.getWord(MAC.ADDRL), this.mac.getWord(MAC.ADDRH));
  }

  /** Of the 16 KiB, statuses included. */
  get sendBytes(): number {
    return 1024 * this.regs.get(HW_CFG.TX_KIB);
  }

  /** `cause` is a field of INT_EN. */
  raise(cause: Field, when: boolean = true): void {
    if (when) this.regs.setBits(INT_STS, cause.mask);
    this.update();
  }

  update(): void {
    const { regs } = this;
    regs.putWord(INT_STS, (regs.getWord(INT_STS) & ~INT_EN.PHY.mask) | this.conditions());
    const isPending = (regs.getWord(INT_STS) & regs.getWord(INT_EN)) !== 0;
    const isAsserted = isPending && regs.isSet(INT_CFG.ENABLE) && !this.quiet.isSet;
    if (this.isAsserted && !isAsserted && regs.isSet(INT_CFG.DEASSERTION)) {
      this.quiet.after(regs.get(INT_CFG.DEASSERTION) * DEASSERTION_STEP_NS);
    }
    this.isAsserted = isAsserted;
    regs.put(INT_CFG.PENDING, isPending);
    // The board's input is active high, and pulled low while the pin is off.
    const isActiveHigh = regs.isSet(INT_CFG.ACTIVE_HIGH) && regs.isSet(INT_CFG.PUSH_PULL);
    this.core.setInterrupt(regs.isSet(INT_CFG.ENABLE) && isAsserted === isActiveHigh);
  }
}
