import { type MicroBlazeFeatures, microBlazeFeatures } from '../../../hal/cpus.ts';
import type { XilinxIntc } from '../../cores/xilinx-intc/index.ts';
import type { Machine } from '../../kernel/machine.ts';
import { instructionSetsOf } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { admitterFor } from './options.ts';
import { INTERRUPT_BITS, MSR, REGISTERS } from './registers.ts';

const instructionSetFor = instructionSetsOf((core: MicroBlazeFeatures) => {
  const admit = admitterFor(core);
  return {
    registers: REGISTERS,
    stackPointer: 'r1',
    linkRegister: 'r15',
    codeAlignment: 4,
    allowsMisalignedData: false,
    wakesWhileMasked: true,
    decode: (emit) => decode(emit, admit),
  };
});

const INTERRUPT_VECTOR = 0x10;
const [RETURN_ADDRESS, STATUS, RESERVED] = ['r14', 'msr', 'reserved'].map((name) => REGISTERS.indexOf(name));

/** A MicroBlaze with the board's integer options, and without MMU, FPU, stream links or hardware exceptions. */
export default class MicroBlaze extends TranslatingCpu {
  private readonly vector: () => number;

  constructor(machine: Machine) {
    const core = microBlazeFeatures(machine.board.microblaze);
    super(machine, instructionSetFor(core));
    this.vector = machine.modelOf<XilinxIntc>('xilinx-intc')?.vector ?? (() => core.baseVectors + INTERRUPT_VECTOR);
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers } = this;
    if ((registers[STATUS] & INTERRUPT_BITS) !== MSR.IE) return null;
    registers[RETURN_ADDRESS] = pc;
    registers[STATUS] &= ~MSR.IE;
    registers[RESERVED] = 0;
    return this.vector();
  }
}
