import type { MicroBlazeOptions } from '../../../hal/board.ts';
import { microBlazeFeatures } from '../../../support/microblaze.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { InstructionSet } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { admitterFor } from './options.ts';
import { INTERRUPT_BITS, MSR, REGISTERS } from './registers.ts';

const COMMON: Omit<InstructionSet, 'decode'> = {
  registers: REGISTERS,
  stackPointer: 'r1',
  linkRegister: 'r15',
  codeAlignment: 4,
  allowsMisalignedData: false,
  wakesWhileMasked: true,
};

/** Cores with the same options get the same object, so that they share translated code. */
const instructionSets = new Map<string, InstructionSet>();

function instructionSetFor(options: MicroBlazeOptions | undefined): InstructionSet {
  const core = microBlazeFeatures(options);
  const key = JSON.stringify(core);
  const admit = admitterFor(core);
  if (!instructionSets.has(key)) instructionSets.set(key, { ...COMMON, decode: (emit) => decode(emit, admit) });
  return instructionSets.get(key) as InstructionSet;
}

const INTERRUPT_VECTOR = 0x10;
const [RETURN_ADDRESS, STATUS, RESERVED] = ['r14', 'msr', 'reserved'].map((name) => REGISTERS.indexOf(name));

/** A MicroBlaze with the board's integer options, and without MMU, FPU, stream links or hardware exceptions. */
export default class MicroBlaze extends TranslatingCpu {
  constructor(machine: Machine) {
    super(machine, instructionSetFor(machine.board.microblaze));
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
