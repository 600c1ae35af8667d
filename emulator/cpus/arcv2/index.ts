import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import type { InstructionSet } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { AUX, FLAG_SHIFTS, ILINK, REGISTERS, STATUS } from './registers.ts';
import { CONTROL, TIMER, Timer } from './timer.ts';

const INSTRUCTION_SET: InstructionSet = {
  registers: REGISTERS,
  stackPointer: 'r28',
  linkRegister: 'r31',
  codeAlignment: 2,
  allowsMisalignedData: false,
  wakesWhileMasked: false,
  decode,
};

const [STATE, SAVED_STATE, ACTIVE, RETURN_ADDRESS] = ['status', 'status_p0', 'active', ILINK].map((name) =>
  REGISTERS.indexOf(name),
);
const FLAGS = Object.entries(FLAG_SHIFTS).map(([name, shift]) => ({ index: REGISTERS.indexOf(name), shift }));
const ZERO = REGISTERS.indexOf('zero');
const TIMER_BASES = [AUX.COUNT0, AUX.COUNT1];
/** Timer 0 has this vector, Timer 1 the next, and the board's controller the one after. */
const FIRST_INTERRUPT = 16;
const VECTOR_BASE_BITS = ~0x3ff;

/** An ARC EM in kernel mode. Every interrupt keeps its priority from reset, 0, and so is a fast one. */
export default class Arcv2 extends TranslatingCpu {
  private readonly timers: readonly Timer[];
  private readonly interrupts: readonly { readonly line: Signal; isEnabled: boolean }[];
  private vectorBase = 0;
  private selected = 0;
  private cause = 0;
  private cacheControl = 0;

  constructor(machine: Machine) {
    super(machine, INSTRUCTION_SET, new Signal());
    this.timers = TIMER_BASES.map(() => new Timer(machine.clock, machine.oscillator()));
    const lines = [...this.timers.map((timer) => timer.interrupt), machine.cpuInterrupt];
    this.interrupts = lines.map((line) => ({ line, isEnabled: true }));
    for (const line of lines) line.listen(() => this.updateRequest());
  }

  override reset(entry: number): void {
    super.reset(entry);
    this.vectorBase = this.selected = this.cause = this.cacheControl = 0;
    for (const timer of this.timers) timer.reset();
    for (const interrupt of this.interrupts) interrupt.isEnabled = true;
    this.updateRequest();
  }

  readAuxiliary(number: number): number {
    const [timer, offset] = this.timerAt(number);
    const interrupt = this.interrupts[this.selected - FIRST_INTERRUPT];
    if (timer) return timer.read(offset);
    if (number === AUX.INT_VECTOR_BASE) return this.vectorBase;
    if (number === AUX.ICAUSE) return this.registers[ACTIVE] === 0 ? 0 : this.cause;
    if (number === AUX.IRQ_SELECT) return this.selected;
    if (number === AUX.IRQ_ENABLE) return interrupt?.isEnabled ? 1 : 0;
    if (number === AUX.IRQ_PENDING) return interrupt?.line.level ? 1 : 0;
    if (number === AUX.DC_CTRL) return this.cacheControl;
    this.reportUnmodelled(`reading auxiliary register ${hex(number, 3)}`);
    return 0;
  }

  writeAuxiliary(number: number, value: number): void {
    const [timer, offset] = this.timerAt(number);
    const interrupt = this.interrupts[this.selected - FIRST_INTERRUPT];
    if (timer && offset === TIMER.CONTROL && value & CONTROL.W) this.reportUnmodelled("a timer's watchdog reset");
    if (timer) timer.write(offset, value);
    else if (number === AUX.INT_VECTOR_BASE) this.vectorBase = value & VECTOR_BASE_BITS;
    else if (number === AUX.IRQ_SELECT) this.selected = value & 0xff;
    else if (number === AUX.IRQ_ENABLE && interrupt) interrupt.isEnabled = (value & 1) !== 0;
    else if (number === AUX.DC_CTRL) this.cacheControl = value;
    else this.reportUnmodelled(`writing auxiliary register ${hex(number, 3)}`);
    this.updateRequest();
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers } = this;
    if (!(registers[STATE] & STATUS.IE) || registers[ACTIVE] !== 0) return null;
    this.cause = FIRST_INTERRUPT + this.firstRequest;
    registers[RETURN_ADDRESS] = pc;
    registers[SAVED_STATE] = FLAGS.reduce(
      (all, { index, shift }) => all | (registers[index] << shift),
      registers[STATE],
    );
    registers[STATE] |= STATUS.L;
    // Z says whether the core was in user mode.
    registers[ZERO] = 0;
    registers[ACTIVE] = 1;
    return this.machine.bus.read((this.vectorBase + 4 * this.cause) >>> 0, 4);
  }

  private timerAt(number: number): [Timer | undefined, number] {
    const index = TIMER_BASES.findIndex((base) => number >= base && number <= base + TIMER.LIMIT);
    return [this.timers[index], number - TIMER_BASES[index]];
  }

  /** The lowest number wins. -1 if there is none. */
  private get firstRequest(): number {
    return this.interrupts.findIndex(({ line, isEnabled }) => isEnabled && line.level);
  }

  private updateRequest(): void {
    this.request.set(this.firstRequest >= 0);
  }
}
