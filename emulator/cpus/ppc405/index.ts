import { DCR_WINDOW } from '../../../hal/intrinsics.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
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
  /** The time base less the count of cycles. */
  private timeBaseOffset = 0n;

  constructor(machine: Machine) {
    super(machine, INSTRUCTION_SET);
  }

  /** `shift` is 0 for the lower half and 32 for the upper. */
  readTimeBase(shift: number): number {
    return Number(BigInt.asIntN(32, (BigInt(this.cycles) + this.timeBaseOffset) >> BigInt(shift)));
  }

  writeTimeBase(shift: number, value: number): void {
    this.timeBaseOffset += BigInt((value >>> 0) - (this.readTimeBase(shift) >>> 0)) << BigInt(shift);
  }

  readControl(window: number, number: number): number {
    return this.hasControl(window, number) ? this.machine.bus.read(window + 4 * number, 4) : 0;
  }

  writeControl(window: number, number: number, value: number): void {
    if (this.hasControl(window, number)) this.machine.bus.write(window + 4 * number, 4, value >>> 0);
  }

  private hasControl(window: number, number: number): boolean {
    if (this.machine.bus.windowAt(window + 4 * number)) return true;
    this.reportUnmodelled(`${window === DCR_WINDOW ? 'device control' : 'special'} register ${hex(number, 3)}`);
    return false;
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
