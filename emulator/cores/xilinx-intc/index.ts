import * as registers from '../../../firmware/drivers/xilinx-intc/registers.ts';
import type { Machine } from '../../kernel/machine.ts';
import { RegisterFile, type RegisterState } from '../../kernel/register-file.ts';

const { ISR, IPR, IER, IAR, SIE, CIE, IVR, MER, FAST } = registers;
const INPUTS = 32;
const WINDOW_BYTES = 0x1000;

export default class XilinxIntcModel {
  private readonly regs: RegisterFile;
  private readonly isFast: boolean;
  private readonly requests: RegisterState;
  private readonly enables: RegisterState;
  private readonly master: RegisterState;
  private readonly edges: number;
  /** The present level of every input. */
  private inputs = 0;

  constructor(
    private readonly machine: Machine,
    name: string,
    description: registers.XilinxIntcDescription,
  ) {
    this.isFast = description.fast ?? false;
    const regs = new RegisterFile(name, this.isFast ? { ...registers, ...FAST } : registers, machine.diagnostics);
    this.regs = regs;
    this.requests = regs.state(ISR);
    this.enables = regs.state(IER);
    this.master = regs.state(MER);
    this.edges = registers.edgeMaskOf(description);

    regs.onRead(IPR, () => this.pending);
    regs.onRead(IVR, () => this.mostUrgent);
    regs.onWrite(ISR, (written, previous) => {
      if (this.inputsOn) machine.diagnostics.violation(name, 'isr-write-ignored', 'ISR is read-only once HIE is set');
      this.latch(this.inputsOn ? previous : previous | written);
    });
    regs.onWrite(IAR, (written) => this.latch(this.requests.value & ~written));
    regs.onWrite(IER, (written) => this.enable(written));
    regs.onWrite(SIE, (written) => this.enable(this.enables.value | written));
    regs.onWrite(CIE, (written) => this.enable(this.enables.value & ~written));
    regs.onWrite(MER, (_, previous) => {
      this.master.value |= previous & MER.HIE.mask;
      this.latch(this.requests.value);
    });
    if (this.isFast) {
      regs.onWrite(FAST.IMR, (written) => {
        if (written !== 0) machine.diagnostics.unmodelled(name, 'inputs that the CPU acknowledges by itself (IMR)');
      });
    }

    for (let input = 0; input < INPUTS; input++) machine.irq(input).listen((level) => this.sense(1 << input, level));
    machine.bus.map(name, description.base, WINDOW_BYTES, regs);
    machine.faults.offer('power-cut', name, () => {
      regs.reset();
      this.latch(0);
    });
  }

  /** Where the board's controller sends the CPU for the present interrupt. Null unless it is a fast one. */
  static vectorSource(machine: Machine): (() => number) | null {
    const intc = [...machine.parts.values()].find((part) => part instanceof XilinxIntcModel);
    return intc?.isFast ? (): number => intc.regs.state(FAST.IVAR, Math.max(0, intc.mostUrgent)).value : null;
  }

  /** -1 if none is pending. */
  private get mostUrgent(): number {
    return 31 - Math.clz32(this.pending & -this.pending);
  }

  private get pending(): number {
    return this.requests.value & this.enables.value;
  }

  private get inputsOn(): boolean {
    return MER.HIE.isSet(this.master.value);
  }

  private sense(input: number, level: boolean): void {
    this.inputs = level ? this.inputs | input : this.inputs & ~input;
    if (level && this.inputsOn) this.latch(this.requests.value | input);
  }

  private enable(inputs: number): void {
    this.enables.value = inputs >>> 0;
    this.latch(this.requests.value);
  }

  /** A level input that is still high stays requested, whatever was acknowledged. */
  private latch(requests: number): void {
    this.requests.value = (requests | (this.inputsOn ? this.inputs & ~this.edges : 0)) >>> 0;
    this.machine.cpuInterrupt.set(MER.ME.isSet(this.master.value) && this.pending !== 0);
  }
}
