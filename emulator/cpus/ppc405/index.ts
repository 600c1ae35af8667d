import { DCR_WINDOW, SPR_WINDOW } from '../../../hal/intrinsics.ts';
import { readControl, writeControl } from '../../kernel/control-registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import { WideCounter } from '../../kernel/wide-counter.ts';
import type { InstructionSet } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { IntervalTimer } from './interval-timer.ts';
import { GDB_REGISTERS, MSR, MSR_KEPT, REGISTERS, VECTOR } from './registers.ts';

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

/** Values of the processor version register. */
const PVR = { VIRTEX2_PRO: 0x20010820, EARLY_VIRTEX4_FX: 0x20011430 };
const CCR0_ERRATUM_213 = 0x50000000;

/** A PowerPC 405 in real mode and supervisor state, without its MMU, fixed interval timer, watchdog or debug unit. */
export default class Ppc405 extends TranslatingCpu {
  readonly gdbRegisters = GDB_REGISTERS;
  private readonly timeBase = new WideCounter(() => this.cycles);
  private readonly timer: IntervalTimer;

  constructor(machine: Machine) {
    super(machine, INSTRUCTION_SET, new Signal());
    this.timer = new IntervalTimer(machine.clock, machine.oscillator(), (what) => this.reportUnmodelled(what));
    const lines = [machine.cpuInterrupt, this.timer.interrupt];
    const update = (): void => this.request.set(lines[0].level || lines[1].level);
    for (const line of lines) line.listen(update);
    update();
  }

  override reset(entry: number): void {
    super.reset(entry);
    this.timer.reset();
  }

  readVersion(): number {
    return this.machine.board.ppc405?.pvr ?? PVR.VIRTEX2_PRO;
  }

  enableDataCache(regions: number, ccr0: number): void {
    const isWorkedAround = (ccr0 & CCR0_ERRATUM_213) === CCR0_ERRATUM_213;
    if (regions === 0 || isWorkedAround || this.readVersion() !== PVR.EARLY_VIRTEX4_FX) return;
    const what = `the data cache of a Virtex-4 FX was turned on without bits ${hex(CCR0_ERRATUM_213)} of CCR0`;
    this.machine.diagnostics.violation('cpu', 'erratum-213', what);
  }

  readTimeBase(isUpper: number): number {
    return this.timeBase.read(isUpper !== 0);
  }

  writeTimeBase(isUpper: number, value: number): void {
    this.timeBase.write(isUpper !== 0, value);
  }

  /** `base` is `DCR_WINDOW` or `SPR_WINDOW`, signed. */
  readControl(base: number, number: number): number {
    const own = base >>> 0 === SPR_WINDOW ? this.timer.read(number) : null;
    const value = own ?? readControl(this.machine.bus, base, number);
    if (value === null) this.reportControl(base, number);
    return value ?? 0;
  }

  writeControl(base: number, number: number, value: number): void {
    if (base >>> 0 === SPR_WINDOW && this.timer.write(number, value)) return;
    if (!writeControl(this.machine.bus, base, number, value)) this.reportControl(base, number);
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
    return (registers[EVPR] & ~0xffff) | (this.machine.cpuInterrupt.level ? VECTOR.EXTERNAL : VECTOR.INTERVAL_TIMER);
  }
}
