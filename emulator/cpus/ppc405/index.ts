import { DCR_WINDOW } from '../../../hal/intrinsics.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { WideCounter } from '../../kernel/wide-counter.ts';
import type { InstructionSet } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { MSR, MSR_KEPT, REGISTERS, VECTOR } from './registers.ts';

const INSTRUCTION_SET: InstructionSet = {
  registers: REGISTERS,
  stackPointer: 'r1',
  linkRegister: 'lr',
  codeAlignment: 4,
  allowsMisalignedData: true,
  wakesWhileMasked: false,
  decode,
};

const [STATE, SRR0, SRR1, EVPR] = ['msr', 'srr0', 'srr1', 'evpr'].map((name) => REGISTERS.indexOf(name));

/** A PowerPC 405 in real mode and supervisor state, without its MMU, timers or debug unit. */
export default class Ppc405 extends TranslatingCpu {
  private readonly timeBase = new WideCounter(() => this.cycles);

  constructor(machine: Machine) {
    super(machine, INSTRUCTION_SET);
  }

  readTimeBase(isUpper: number): number {
    return this.timeBase.read(isUpper !== 0);
  }

  writeTimeBase(isUpper: number, value: number): void {
    this.timeBase.write(isUpper !== 0, value);
  }

  readControl(window: number, number: number): number {
    const address = this.findControl(window >>> 0, number);
    return address === null ? 0 : this.machine.bus.read(address, 4);
  }

  writeControl(window: number, number: number, value: number): void {
    const address = this.findControl(window >>> 0, number);
    if (address !== null) this.machine.bus.write(address, 4, value >>> 0);
  }

  private findControl(window: number, number: number): number | null {
    const address = window + 4 * number;
    if (this.machine.bus.windowAt(address)) return address;
    this.reportUnmodelled(`${window === DCR_WINDOW ? 'device control' : 'special'} register ${hex(number, 3)}`);
    return null;
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers } = this;
    if (!(registers[STATE] & MSR.EE)) return null;
    registers[SRR0] = pc;
    registers[SRR1] = registers[STATE];
    registers[STATE] &= MSR_KEPT;
    return (registers[EVPR] & ~0xffff) | VECTOR.EXTERNAL;
  }
}
