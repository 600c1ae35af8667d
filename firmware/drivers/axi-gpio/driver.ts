// AMD/Xilinx AXI and XPS GPIO. The register facts are those of Xilinx's xgpio driver and of Linux's gpio-xilinx.

import { attachInterrupt, type Gpio, type i32, polledLine, RegisterBlock, type u32 } from 'tsfw/hal';
import { GpioGroup } from '../gpio-group.ts';
import * as R from './registers.ts';

export class AxiGpio {
  readonly channels: readonly Gpio[];
  private readonly groups: readonly Channel[];
  private readonly regs: RegisterBlock;
  private readonly hasInterrupt: boolean;
  private readonly irq: i32;

  constructor({ base, irq, channels }: R.AxiGpioDescription) {
    if (channels.length < 1 || channels.length > R.CHANNELS) {
      throw new RangeError(`An AXI GPIO has one or two \`channels\`, not ${channels.length}.`);
    }
    this.regs = new RegisterBlock(base);
    this.hasInterrupt = irq !== undefined;
    this.irq = irq ?? polledLine();
    this.groups = channels.map((channel, index) => new Channel(this.regs, index, channel, this.watch));
    this.channels = this.groups;
  }

  private readonly watch = (channel: i32): void => {
    if (this.hasInterrupt) {
      this.regs.write(R.IER, this.regs.read(R.IER) | R.IER.CHANNELS.of((1 << channel) >>> 0));
      this.regs.write(R.GIER, R.GIER.ENABLE.mask);
    }
    attachInterrupt(this.irq, this.service);
  };

  private readonly service = (): void => {
    // A 1 toggles its bit, so only the bits that are set may be written back. ISR does not say which pin has changed.
    if (this.hasInterrupt) this.regs.write(R.ISR, this.regs.read(R.ISR));
    for (const group of this.groups) group.checkInputs();
  };
}

class Channel extends GpioGroup {
  constructor(
    private readonly regs: RegisterBlock,
    private readonly index: i32,
    channel: R.AxiGpioChannelDescription,
    private readonly watch: (channel: i32) => void,
  ) {
    super(channel, channel.doutDefault, ~(channel.triDefault ?? R.TRI.reset) >>> 0);
  }

  protected readLevels(): u32 {
    return this.regs.readAt(R.DATA, this.index);
  }

  protected writeLevels(levels: u32): void {
    this.regs.writeAt(R.DATA, this.index, levels);
  }

  protected writeOutputs(pins: u32): void {
    this.regs.writeAt(R.TRI, this.index, ~pins);
  }

  protected watchInputs(): void {
    this.watch(this.index);
  }
}
