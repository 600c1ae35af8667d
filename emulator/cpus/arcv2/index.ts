import { ICAUSE } from '../../../firmware/drivers/arc-intc/registers.ts';
import { CONTROL, COUNT, LIMIT } from '../../../firmware/drivers/arc-timer/registers.ts';
import { type ArcFeatures, arcFeatures } from '../../../hal/cpus.ts';
import { AUX_WINDOW } from '../../../hal/intrinsics.ts';
import type { Register } from '../../../hal/registers.ts';
import { InterruptUnit } from '../../cores/arc-intc/unit.ts';
import { type Timer, timersOf } from '../../cores/arc-timer/timer.ts';
import { readControl, writeControl } from '../../kernel/control-registers.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Signal } from '../../kernel/signal.ts';
import { instructionSetsOf } from '../translator/emitter.ts';
import { TranslatingCpu } from '../translator/translating-cpu.ts';
import { decode } from './decode.ts';
import { AUX, BANKED, FLAG_SHIFTS, ILINK, otherBankOf, REGISTERS, SP, STATUS } from './registers.ts';

const instructionSetFor = instructionSetsOf((core: ArcFeatures) => ({
  registers: core.registerBanks === 2 ? [...REGISTERS, ...BANKED.map(otherBankOf)] : REGISTERS,
  stackPointer: SP,
  linkRegister: 'r31',
  codeAlignment: 2,
  allowsMisalignedData: false,
  wakesWhileMasked: false,
  decode: (emit) => decode(emit, core),
}));

const indexOf = (name: string): number => REGISTERS.indexOf(name);
const [STATE, SAVED_STATE, ACTIVE, RETURN_ADDRESS, STACK, ZERO] = [
  'status',
  'status_p0',
  'active',
  ILINK,
  SP,
  'zero',
].map(indexOf);
const FLAGS = Object.entries(FLAG_SHIFTS).map(([name, shift]) => ({ index: indexOf(name), shift }));
const VECTOR_BASE_BITS = ~0x3ff;
/** Auxiliary registers from here up are an extension's, and have no place in the window. */
const AUX_WINDOW_REGISTERS = 0x1000;
/** Version 4, with the fields for its size left at 0. */
const D_CACHE_BUILD = 4;
const DC_CTRL_DISABLE = 1;

/** An ARC EM in kernel mode. Unless its interrupt unit is the board's controller, that controller has vector 18. */
export default class Arcv2 extends TranslatingCpu {
  private readonly core: ArcFeatures;
  private readonly timers: readonly Timer[];
  private readonly unit: InterruptUnit;
  private vectorBase = 0;
  private cacheControl = 0;
  /** The vector that was last taken at each priority. */
  private readonly causes: number[] = [];

  constructor(machine: Machine) {
    const core = arcFeatures(machine.board.arc);
    super(machine, instructionSetFor(core), new Signal());
    const controller = machine.modelOf<InterruptUnit>('arc-intc');
    this.core = core;
    this.timers = machine.modelOf<Timer[]>('arc-timer') ?? timersOf(machine, (what) => this.reportUnmodelled(what));
    const lines = [this.timers[0].interrupt, this.timers[1]?.interrupt, machine.cpuInterrupt];
    this.unit = controller ?? new InterruptUnit(core, (line) => lines[line]);
    (controller ? machine.cpuInterrupt : this.unit.request).listen((level) => this.request.set(level));
  }

  override reset(entry: number): void {
    super.reset(entry);
    this.vectorBase = this.cacheControl = 0;
    for (const timer of this.timers) timer.reset();
    this.unit.reset();
  }

  readAuxiliary(number: number): number {
    const { bus, board } = this.machine;
    const active = this.registers[ACTIVE];
    if (number === ICAUSE.offset) return active === 0 ? 0 : this.causes[31 - Math.clz32(active & -active)];
    if (number === AUX.INT_VECTOR_BASE) return this.vectorBase;
    if (number === AUX.AUX_IRQ_CTRL) return 0;
    if (number === AUX.DC_CTRL) return this.cacheControl;
    if (number === AUX.D_CACHE_BUILD) {
      return this.core.dataCache || board.memories.some(({ cached }) => cached) ? D_CACHE_BUILD : 0;
    }
    const listed = number >>> 0 < AUX_WINDOW_REGISTERS ? readControl(bus, AUX_WINDOW, number) : null;
    const [timer, register] = this.timerAt(number) ?? [];
    const value = listed ?? (register && timer?.read(register)) ?? this.unit.read(number);
    if (value === null) this.reportUnmodelled(`reading auxiliary register ${hex(number, 3)}`);
    return value ?? 0;
  }

  writeAuxiliary(number: number, value: number): void {
    const { bus } = this.machine;
    if (number >>> 0 < AUX_WINDOW_REGISTERS && writeControl(bus, AUX_WINDOW, number, value)) return;
    const [timer, register] = this.timerAt(number) ?? [];
    if (register) timer?.write(register, value);
    else if (number === AUX.INT_VECTOR_BASE) this.vectorBase = value & VECTOR_BASE_BITS;
    else if (number === AUX.DC_FLSH) bus.watch?.maintainWholeCache('clean');
    else if (number === AUX.DC_IVDC) bus.watch?.maintainWholeCache('invalidate');
    else if (number === AUX.DC_CTRL) {
      this.cacheControl = value;
      if (value & DC_CTRL_DISABLE) bus.watch?.disableResetCache();
    } else if (number === AUX.AUX_IRQ_CTRL) {
      if (value !== 0) this.reportUnmodelled("the core's own saving of registers at an interrupt");
    } else if (!this.unit.write(number, value)) this.reportUnmodelled(`writing auxiliary register ${hex(number, 3)}`);
  }

  protected enterInterrupt(pc: number): number | null {
    const { registers, core } = this;
    const interrupt = this.unit.mostUrgent;
    if (!interrupt || !(registers[STATE] & STATUS.IE)) return null;
    const { priority, vector } = interrupt;
    const isOutranked = (registers[ACTIVE] & ((2 << priority) - 1)) !== 0;
    if (isOutranked || priority > (registers[STATE] & STATUS.E) >> 1) return null;

    const status = FLAGS.reduce((all, { index, shift }) => all | (registers[index] << shift), registers[STATE]);
    if (priority === 0 && core.fastInterrupts) {
      registers[SAVED_STATE] = status;
      if (core.registerBanks === 2) this.swapBanks();
    } else {
      for (const word of [status, pc]) {
        registers[STACK] -= 4;
        this.storeOnBus(registers[STACK] >>> 0, 4, word >>> 0);
      }
    }
    this.causes[priority] = vector;
    registers[RETURN_ADDRESS] = pc;
    registers[STATE] |= STATUS.L;
    // Z says whether the core was in user mode.
    registers[ZERO] = 0;
    registers[ACTIVE] |= 1 << priority;
    return this.machine.bus.read((this.vectorBase + 4 * vector) >>> 0, 4);
  }

  private swapBanks(): void {
    const { registers } = this;
    for (const [place, name] of BANKED.entries()) {
      const [near, far] = [indexOf(name), REGISTERS.length + place];
      [registers[near], registers[far]] = [registers[far], registers[near]];
    }
  }

  private timerAt(number: number): [Timer, Register] | undefined {
    for (const [index, timer] of this.timers.entries()) {
      const register = [COUNT, CONTROL, LIMIT].find(({ offset, stride }) => number === offset + index * stride);
      if (register) return [timer, register];
    }
    return undefined;
  }
}
