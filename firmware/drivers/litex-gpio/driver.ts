// LiteX's GPIO blocks and its LED chaser, after litex/soc/cores/gpio.py and led.py.

import { attachInterrupt, type i32, polledLine, RegisterBlock, type u32 } from 'tsfw/hal';
import { GpioGroup } from '../gpio-group.ts';
import { type LitexGpioDescription, type LitexGpioRegisters, registersOf } from './registers.ts';

export class LitexGpio extends GpioGroup {
  private readonly regs: RegisterBlock;
  private readonly map: LitexGpioRegisters;
  private readonly hasEvents: boolean;
  private readonly irq: i32;

  constructor(part: LitexGpioDescription) {
    super(part);
    this.regs = new RegisterBlock(part.base);
    this.map = registersOf(part);
    this.hasEvents = part.irq !== undefined;
    this.irq = part.irq ?? polledLine();
  }

  protected readLevels(): u32 {
    return this.regs.read(this.map.IN);
  }

  protected writeLevels(levels: u32): void {
    this.regs.write(this.map.OUT, levels);
  }

  protected writeOutputs(pins: u32): void {
    this.regs.write(this.map.OE, pins);
  }

  protected watchInputs(): void {
    if (this.hasEvents) {
      this.regs.write(this.map.MODE, this.mask);
      // Events gather even while they are not enabled.
      this.regs.write(this.map.EV_PENDING, this.mask);
      this.regs.write(this.map.EV_ENABLE, this.mask);
    }
    attachInterrupt(this.irq, this.service);
  }

  private readonly service = (): void => {
    // The events are cleared before the pins are read, so that a later change interrupts again.
    if (this.hasEvents) this.regs.write(this.map.EV_PENDING, this.mask);
    this.checkInputs();
  };
}
