import type { Machine } from '../../kernel/machine.ts';
import type { InstructionSet } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { INTERRUPT_BITS, MSR, REGISTERS } from './registers.ts';

const INSTRUCTION_SET: InstructionSet = {
  registers: REGISTERS,
  stackPointer: 'r1',
  linkRegister: 'r15',
  codeAlignment: 4,
  allowsMisalignedData: false,
  wakesWhileMasked: true,
  decode,
};

const INTERRUPT_VECTOR = 0x10;
const [RETURN_ADDRESS, STATUS, RESERVED] = ['r14', 'msr', 'reserved'].map((name) => REGISTERS.indexOf(name));

/** A MicroBlaze with every integer option, and without MMU, FPU, stream links or hardware exceptions. */
export default class MicroBlaze extends TranslatingCpu {
  constructor(machine: Machine) {
    super(machine, INSTRUCTION_SET);
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers } = this;
    if ((registers[STATUS] & INTERRUPT_BITS) !== MSR.IE) return null;
    registers[RETURN_ADDRESS] = pc;
    registers[STATUS] &= ~MSR.IE;
    registers[RESERVED] = 0;
    return INTERRUPT_VECTOR;
  }
}
