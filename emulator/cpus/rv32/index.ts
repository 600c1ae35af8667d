import { type Rv32Features, rv32Features } from '../../../hal/cpus.ts';
import { CSR_WINDOW } from '../../../hal/intrinsics.ts';
import type { RiscvTimer } from '../../cores/riscv-timer/index.ts';
import type { XilinxIntc } from '../../cores/xilinx-intc/index.ts';
import { readControl, writeControl } from '../../kernel/control-registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import { WideCounter } from '../../kernel/wide-counter.ts';
import { instructionSetsOf } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { CAUSE, CSR, CSR_HIGH, GDB_REGISTERS, MSTATUS, MTVEC, REGISTERS } from './registers.ts';

const instructionSetFor = instructionSetsOf((core: Rv32Features) => ({
  registers: REGISTERS,
  stackPointer: 'x2',
  linkRegister: 'x1',
  codeAlignment: 2,
  allowsMisalignedData: false,
  wakesWhileMasked: true,
  decode: (emit) => decode(emit, core),
}));

const [STATUS, VECTORS, EPC, MCAUSE, TVAL] = ['mstatus', 'mtvec', 'mepc', 'mcause', 'mtval'].map((name) =>
  REGISTERS.indexOf(name),
);
const MISA = { RV32I: 0x40000100, M: 0x1000, C: 0x4 };
const [EXTERNAL, TIMER] = [1 << CAUSE.EXTERNAL, 1 << CAUSE.TIMER];

/** One RV32 hart with the board's options, and machine mode alone. The board's `riscv-timer`, if it has one, is its machine timer. */
export default class Rv32 extends TranslatingCpu {
  readonly gdbRegisters = GDB_REGISTERS;
  private enabled = 0;
  private readonly extensions: number;
  private readonly hartId: number;
  private readonly fastVector: XilinxIntc['vector'];
  private readonly timer: RiscvTimer | undefined;
  private readonly counters: Readonly<Record<number, WideCounter>>;

  constructor(machine: Machine) {
    const core = rv32Features(machine.board.rv32);
    super(machine, instructionSetFor(core), new Signal());
    this.extensions = MISA.RV32I | (core.divider ? MISA.M : 0) | (core.compressed ? MISA.C : 0);
    this.hartId = core.hartId;
    this.fastVector = machine.modelOf<XilinxIntc>('xilinx-intc')?.vector;
    this.timer = machine.modelOf('riscv-timer');
    this.timer?.wireToCpu();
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
    const counter = this.counters[number & ~CSR_HIGH];
    if (counter) return counter.read((number & CSR_HIGH) !== 0);
    if (number === CSR.MIE) return this.enabled;
    if (number === CSR.MIP) return this.pending;
    if (number === CSR.MISA) return this.extensions;
    if (number === CSR.MHARTID) return this.hartId;
    if (number >= CSR.MVENDORID && number < CSR.MHARTID) return 0;
    const value = readControl(this.machine.bus, CSR_WINDOW, number);
    if (value === null) this.reportUnmodelled(`CSR ${hex(number, 3)}`);
    return value ?? 0;
  }

  /** Each write follows a read, which reports a register that is not modelled. */
  writeCsr(number: number, value: number): void {
    this.counters[number & ~CSR_HIGH]?.write((number & CSR_HIGH) !== 0, value);
    writeControl(this.machine.bus, CSR_WINDOW, number, value);
    if (number !== CSR.MIE) return;
    this.enabled = value & (EXTERNAL | TIMER);
    this.updateRequest();
  }

  /** The loop that follows would turn until `mip` shows something. */
  awaitRequest(): void {
    const sources = this.timer ? EXTERNAL | TIMER : EXTERNAL;
    if (this.pending === 0 && (this.enabled & sources) === sources) this.sleep();
  }

  maintainWholeCache(): void {
    this.machine.bus.watch?.maintainWholeCache('invalidate');
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers } = this;
    if (!(registers[STATUS] & MSTATUS.MIE)) return null;
    const cause = this.pending & this.enabled & EXTERNAL ? CAUSE.EXTERNAL : CAUSE.TIMER;
    registers[EPC] = pc;
    registers[MCAUSE] = CAUSE.INTERRUPT | cause;
    registers[TVAL] = 0;
    registers[STATUS] = MSTATUS.MPIE;
    // MicroBlaze V then ignores mtvec.
    if (this.fastVector && cause === CAUSE.EXTERNAL) return this.fastVector();
    return (registers[VECTORS] & MTVEC.BASE) + (registers[VECTORS] & MTVEC.VECTORED ? 4 * cause : 0);
  }

  private get pending(): number {
    return (this.machine.cpuInterrupt.level ? EXTERNAL : 0) | (this.timer?.interrupt.level ? TIMER : 0);
  }

  private updateRequest(): void {
    this.request.set((this.pending & this.enabled) !== 0);
  }
}
