import RiscvTimer from '../../cores/riscv-timer/index.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import { WideCounter } from '../../kernel/wide-counter.ts';
import type { InstructionSet } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { CAUSE, CSR, MSTATUS, MTVEC, REGISTERS } from './registers.ts';

const INSTRUCTION_SET: InstructionSet = {
  registers: REGISTERS,
  stackPointer: 'x2',
  linkRegister: 'x1',
  codeAlignment: 2,
  allowsMisalignedData: false,
  wakesWhileMasked: true,
  decode,
};
const WITHOUT_COMPRESSED: InstructionSet = { ...INSTRUCTION_SET, decode: (emit) => decode(emit, false) };

const [STATUS, VECTORS, EPC, MCAUSE, TVAL] = ['mstatus', 'mtvec', 'mepc', 'mcause', 'mtval'].map((name) =>
  REGISTERS.indexOf(name),
);
/** 32 bits, with I, M and C. */
const MISA = 0x40001104;
const [EXTERNAL, TIMER] = [1 << CAUSE.EXTERNAL, 1 << CAUSE.TIMER];

/** An RV32IMC hart with machine mode alone. The board's `riscv-timer`, if it has one, is its machine timer. */
export default class Rv32 extends TranslatingCpu {
  private enabled = 0;
  private readonly timer: RiscvTimer | undefined;
  private readonly counters: Readonly<Record<number, WideCounter>>;

  constructor(machine: Machine) {
    super(machine, machine.board.rv32?.compressed === false ? WITHOUT_COMPRESSED : INSTRUCTION_SET, new Signal());
    this.timer = [...machine.parts.values()].find((part) => part instanceof RiscvTimer);
    for (const line of [machine.cpuInterrupt, this.timer?.interrupt]) line?.listen(() => this.updateRequest());
    const cycles = new WideCounter(() => this.cycles);
    const instructions = new WideCounter(() => this.instructions);
    this.counters = {
      [CSR.MCYCLE]: cycles,
      [CSR.MINSTRET]: instructions,
      [CSR.CYCLE]: cycles,
      [CSR.TIME]: this.timer?.time ?? new WideCounter(() => this.cycles),
      [CSR.INSTRET]: instructions,
    };
  }

  override reset(entry: number): void {
    super.reset(entry);
    this.writeCsr(CSR.MIE, 0);
  }

  readCsr(number: number): number {
    const counter = this.counters[number & ~CSR.HIGH];
    if (counter) return counter.read((number & CSR.HIGH) !== 0);
    if (number === CSR.MIE) return this.enabled;
    if (number === CSR.MIP) return this.pending;
    if (number === CSR.MISA) return MISA;
    if (number < CSR.MVENDORID || number > CSR.MHARTID) this.reportUnmodelled(`CSR ${hex(number, 3)}`);
    return 0;
  }

  /** Each write follows a read, which reports a register that is not modelled. */
  writeCsr(number: number, value: number): void {
    this.counters[number & ~CSR.HIGH]?.write((number & CSR.HIGH) !== 0, value);
    if (number !== CSR.MIE) return;
    this.enabled = value & (EXTERNAL | TIMER);
    this.updateRequest();
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers } = this;
    if (!(registers[STATUS] & MSTATUS.MIE)) return null;
    const cause = this.pending & this.enabled & EXTERNAL ? CAUSE.EXTERNAL : CAUSE.TIMER;
    registers[EPC] = pc;
    registers[MCAUSE] = CAUSE.INTERRUPT | cause;
    registers[TVAL] = 0;
    registers[STATUS] = MSTATUS.MPIE;
    return (registers[VECTORS] & MTVEC.BASE) + (registers[VECTORS] & MTVEC.VECTORED ? 4 * cause : 0);
  }

  private get pending(): number {
    return (this.machine.cpuInterrupt.level ? EXTERNAL : 0) | (this.timer?.interrupt.level ? TIMER : 0);
  }

  private updateRequest(): void {
    this.request.set((this.pending & this.enabled) !== 0);
  }
}
