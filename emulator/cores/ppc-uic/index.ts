import * as registers from '../../../firmware/drivers/ppc-uic/registers.ts';
import { DCR_WINDOW } from '../../../hal/intrinsics.ts';
import { numberedRegisters } from '../../kernel/control-registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile, type RegisterState } from '../../kernel/register-file.ts';
import { Signal } from '../../kernel/signal.ts';

const { SR, SRS, ER, CR, PR, TR, MSR, maskOf } = registers;
const INPUTS = 32;
const REGISTERS = 9;

export default class PpcUicModel {
  /** A request that reaches the CPU past the controller: the decrementer's. */
  readonly bypass = new Signal();
  private readonly requests: RegisterState;
  private readonly enables: RegisterState;
  private readonly polarity: RegisterState;
  private readonly triggers: RegisterState;
  /** The inputs whose parts ask for service. */
  private asserted = 0;
  private readonly polarities: number;

  constructor(
    private readonly machine: Machine,
    name: string,
    description: registers.PpcUicDescription,
  ) {
    const regs = new RegisterFile(name, registers, machine.diagnostics);
    this.requests = regs.state(SR);
    this.enables = regs.state(ER);
    this.polarity = regs.state(PR);
    this.triggers = regs.state(TR);
    this.polarities = registers.polaritiesOf(description);
    regs.onWrite(SR, (written, previous) => this.latch(previous & ~written));
    regs.onWrite(SRS, (written) => this.latch(this.requests.value | written));
    for (const register of [ER, PR, TR]) regs.onWrite(register, () => this.latch(this.requests.value));
    regs.onWrite(CR, (written) => {
      if (written !== 0) machine.diagnostics.unmodelled(name, 'critical interrupts');
    });
    regs.onRead(MSR, () => this.pending);
    for (let input = 0; input < INPUTS; input++) machine.irq(input).listen((level) => this.sense(maskOf(input), level));
    this.bypass.listen(() => this.latch(this.requests.value));
    machine.bus.map(name, DCR_WINDOW + 4 * description.dcr, 4 * REGISTERS, numberedRegisters(regs));
    machine.faults.offer('power-cut', name, () => {
      regs.reset();
      this.latch(0);
    });
  }

  private get pending(): number {
    return this.requests.value & this.enables.value;
  }

  /** With the wrong polarity in PR, an idle input looks active. */
  private get active(): number {
    return this.asserted ^ this.polarities ^ this.polarity.value;
  }

  private sense(input: number, level: boolean): void {
    this.asserted = level ? this.asserted | input : this.asserted & ~input;
    this.latch(this.requests.value | (this.active & input));
  }

  /** A level input that is still active stays requested, whatever was acknowledged. */
  private latch(requests: number): void {
    this.requests.value = (requests | (this.active & ~this.triggers.value)) >>> 0;
    this.machine.cpuInterrupt.set(this.pending !== 0 || this.bypass.level);
  }
}
