import { existsSync } from 'node:fs';
import { type BoardDescription, type CpuName, isBigEndianCpu, type PartDescription } from '../../hal/board.ts';
import { InputError } from '../../support/input-error.ts';
import type { Jack } from '../wires/ethernet.ts';
import { PinGroup } from '../wires/pins.ts';
import { SerialLine } from '../wires/serial.ts';
import { Bus } from './bus.ts';
import { Clock } from './clock.ts';
import { buildPart } from './core.ts';
import { Diagnostics, hex } from './diagnostics.ts';
import { Faults } from './faults.ts';
import { InterruptLine, interruptsOf } from './interrupt-line.ts';
import { Oscillator } from './oscillator.ts';
import type { Owner } from './ownership.ts';
import { Probes } from './probes.ts';
import { Random } from './random.ts';
import { type Reset, Resets } from './resets.ts';

/** A built-in model is a function on `tsfw/model`, which also gets the machine, or else a class like this. */
type ModelClass = new (machine: Machine, name: string, description: PartDescription) => object;

const MAX_PINS = 32;

export interface MachineOptions {
  /** Overrides the board's CPU. */
  readonly cpu?: CpuName;
  readonly seed?: number;
  /** The frequency error of the board's crystal. A positive value runs fast. */
  readonly ppm?: number;
  /** Set it when many machines are made in a row. Memory is then cheaper to make, and a little slower to copy. */
  readonly isShortLived?: boolean;
  /** Shared with whatever else is simulated beside the board. */
  readonly clock?: Clock;
}

/** A board without its CPU: either a CPU model or the source host drives it. */
export class Machine {
  readonly cpuName: CpuName;
  readonly clock: Clock;
  readonly random: Random;
  readonly diagnostics: Diagnostics;
  readonly bus: Bus;
  /** What the interrupt controller drives. */
  readonly cpuInterrupt = new InterruptLine();
  /** Network ports by number. The model that owns a port's socket puts it here. */
  readonly ports: Jack[] = [];
  readonly parts = new Map<string, object>();
  readonly probes = new Probes();
  readonly faults = new Faults();
  /** The bus masters, by the name of the part. */
  readonly owners = new Map<string, Owner>();
  readonly pins = new Map<string, PinGroup>();
  readonly resets: Resets;
  private resetCause: string | null = null;
  private readonly ppm: number;
  private readonly irqLines = new Map<number, InterruptLine>();
  private readonly serialLines = new Map<string, SerialLine>();

  private constructor(
    readonly board: BoardDescription,
    options: MachineOptions,
  ) {
    this.cpuName = options.cpu ?? board.cpu;
    this.clock = options.clock ?? new Clock();
    this.random = new Random(options.seed ?? 1);
    this.ppm = options.ppm ?? 0;
    this.diagnostics = new Diagnostics(this.clock);
    this.resets = new Resets(this.clock, (reset) => this.reset(reset));
    this.bus = new Bus(isBigEndianCpu(this.cpuName), this.diagnostics, board.memories, options.isShortLived);
  }

  static async create(board: BoardDescription, options: MachineOptions = {}): Promise<Machine> {
    const machine = new Machine(board, options);
    for (const [name, description] of Object.entries(board.parts)) {
      machine.parts.set(name, await createPart(machine, name, description));
    }
    return machine;
  }

  get console(): SerialLine {
    return this.serialLine(this.board.console);
  }

  /** Each input of the interrupt controller that the board file gives to a part. */
  get interruptSources(): { part: string; number: number; line: InterruptLine }[] {
    return Object.entries(this.board.parts).flatMap(([part, description]) =>
      interruptsOf(description)
        .filter(({ name }) => Object.hasOwn(description, name))
        .map(({ line }) => ({ part, number: line, line: this.irq(line) })),
    );
  }

  /** A clock derived from the board's crystal, so it drifts with it. */
  oscillator(hz: number = this.board.clockHz): Oscillator {
    return new Oscillator(hz, this.ppm);
  }

  /** An input of the interrupt controller. A part without one gets a line that leads nowhere. */
  irq(line: number | undefined): InterruptLine {
    if (line === undefined) return new InterruptLine();
    if (!this.irqLines.has(line)) this.irqLines.set(line, new InterruptLine());
    return this.irqLines.get(line) as InterruptLine;
  }

  /** The serial line of the part of that name. */
  serialLine(part: string): SerialLine {
    if (!this.serialLines.has(part)) this.serialLines.set(part, new SerialLine());
    return this.serialLines.get(part) as SerialLine;
  }

  /** The pins of that name, which `part` joins. */
  pinGroup(part: string, name: string, width: number): PinGroup {
    const group = this.pins.get(name);
    if (group?.width === width) return group;
    if (group || !Number.isInteger(width) || width < 1 || width > MAX_PINS) {
      const why = group ? `an earlier part gives them ${group.width}` : `a group has 1 to ${MAX_PINS}`;
      throw new InputError(`Part "${part}" of board ${this.board.name} gives "${name}" ${width} pins, but ${why}.`);
    }
    const report = (pins: number): void =>
      this.diagnostics.violation(
        part,
        'pin-contention',
        `pins ${hex(pins, 1)} of ${name} are driven both high and low`,
      );
    this.pins.set(name, new PinGroup(width, report));
    return this.pins.get(name) as PinGroup;
  }

  /** `reset` runs when the board is reset, with the name of the part that did it, and at a power cut, with null. */
  onReset(part: string, reset: (cause: string | null) => void): void {
    this.faults.offer('power-cut', part, () => reset(this.resetCause));
  }

  /** Resets the parts, as the shortest of power cuts would. Memories keep their contents. */
  reset(reset: Reset): void {
    const offers = this.faults.offersOf('power-cut').filter(({ part }) => this.hasResetInput(part));
    this.resetCause = reset.part;
    for (const { inject } of offers) inject(this.random);
    for (const { end } of offers) end();
    this.resetCause = null;
    this.resets.note(reset);
    // A part with several windows names them `part block`.
    for (const name of new Set(this.bus.windows.map((window) => window.name.split(' ')[0]))) {
      if (!this.parts.has(name) || offers.some(({ part }) => part === name)) continue;
      this.diagnostics.unmodelled(name, 'a reset of the board, since this model has no `onReset`');
    }
  }

  /** The runner resets the CPU, and the reset line does not reach the chips on an I2C bus. */
  private hasResetInput(part: string): boolean {
    const { bus, address } = this.board.parts[part] ?? {};
    return part !== 'cpu' && (bus === undefined || address === undefined);
  }

  /** The built-in model of the board's first part of that kind. */
  modelOf<T extends object>(kind: string): T | undefined {
    const [name] = Object.entries(this.board.parts).find(([, part]) => part.kind === kind && !part.model) ?? [''];
    return this.parts.get(name) as T | undefined;
  }

  /** The model of a part that is already built, and is of that class or of one of those kinds. */
  part<T extends object>(name: string, type: (abstract new (...parameters: never[]) => T) | string[]): T {
    const part = this.parts.get(name);
    const isKinds = Array.isArray(type);
    if (part && (isKinds ? type.includes(this.board.parts[name]?.kind) : part instanceof type)) return part as T;
    const what = isKinds ? `"${type.join('" or "')}"` : type.name;
    throw new InputError(`Board ${this.board.name} has no part "${name}" that is a ${what}.`, {
      hint: 'In the board file, list a part before the parts that name it.',
    });
  }
}

async function createPart(machine: Machine, name: string, description: PartDescription): Promise<object> {
  const { board } = machine;
  const { kind, model } = description;
  // A bench gives the model itself.
  if (typeof model === 'function') return buildPart(machine, name, description, model);
  if (model !== undefined) {
    const { loadUserModel } = await import('./user-model.ts');
    return buildPart(machine, name, description, ...(await loadUserModel(model)));
  }
  if (!/^[a-z0-9-]+$/.test(kind) || !existsSync(new URL(`../cores/${kind}/index.ts`, import.meta.url))) {
    throw new InputError(`Part "${name}" of board ${board.name} is a "${kind}", which has no model.`, {
      hint: 'Choose a kind that `tsfw list parts` shows, or name the file of your own in its `model`.',
    });
  }
  const built = (await import(`../cores/${kind}/index.ts`)).default;
  const isClass = Object.getOwnPropertyDescriptor(built, 'prototype')?.writable === false;
  if (isClass) return new (built as ModelClass)(machine, name, description);
  return buildPart(machine, name, description, (core) => built(core, description, machine));
}
