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

  /** `base` is `DCR_WINDOW` or `SPR_WINDOW`, signed. */
  readControl(base: number, number: number): number {
    const { bus } = this.machine;
    const address = (base + 4 * number) >>> 0;
    const window = bus.windowAt(address);
    if (!window) this.reportControl(base, number);
    return window ? bus.readWindow(window, address, 4) | 0 : 0;
  }

  writeControl(base: number, number: number, value: number): void {
    const { bus } = this.machine;
    const address = (base + 4 * number) >>> 0;
    const window = bus.windowAt(address);
    if (window) bus.writeWindow(window, address, 4, value >>> 0);
    else this.reportControl(base, number);
  }

  private reportControl(base: number, number: number): void {
    this.reportUnmodelled(`${base >>> 0 === DCR_WINDOW ? 'device control' : 'special'} register ${hex(number, 3)}`);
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
