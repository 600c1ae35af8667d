import * as R from '../../../firmware/drivers/dw-i2c/registers.ts';
import type { Field } from '../../../hal/registers.ts';
import type { Registers } from '../../model.ts';
import type { I2cWire } from '../../wires/i2c.ts';

/** The FIFOs and latched interrupts, which the master and slave state machines share. */
export class Controller {
  readonly commands: number[] = [];
  readonly received: number[] = [];

  constructor(
    readonly regs: Registers,
    readonly wire: I2cWire,
    /** Brings the output lines up to date. */
    readonly changed: () => void,
  ) {}

  get isEnabled(): boolean {
    return this.regs.isSet(R.ENABLE.ENABLE);
  }

  /** After an abort, the transmit FIFO drops writes until the interrupt is cleared. */
  get isAborted(): boolean {
    return this.regs.isSet(R.RAW_INTR_STAT.TX_ABRT);
  }

  raise(interrupt: Field): void {
    this.regs.put(interrupt, true);
    this.changed();
  }

  takeCommand(): number {
    const command = this.commands.shift() as number;
    this.changed();
    return command;
  }

  deliver(byte: number): void {
    if (this.received.length < R.FIFO_DEPTH) this.received.push(byte);
    else this.regs.put(R.RAW_INTR_STAT.RX_OVER, true);
    this.changed();
  }

  abort(...causes: Field[]): void {
    for (const cause of causes) this.regs.put(cause, true);
    this.flush();
    this.raise(R.RAW_INTR_STAT.TX_ABRT);
  }

  flush(): void {
    this.commands.length = 0;
    this.received.length = 0;
  }
}
