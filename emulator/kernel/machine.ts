import { existsSync } from 'node:fs';
import { type BoardDescription, type CpuName, isBigEndianCpu, type PartDescription } from '../../hal/board.ts';
import { InputError } from '../../support/input-error.ts';
import type { Jack } from '../wires/ethernet.ts';
import { SerialLine } from '../wires/serial.ts';
import { Bus } from './bus.ts';
import { Clock } from './clock.ts';
import { Diagnostics } from './diagnostics.ts';
import { Faults } from './faults.ts';
import { InterruptLine } from './interrupt-line.ts';
import { Oscillator } from './oscillator.ts';
import type { Owner } from './ownership.ts';
import { Probes } from './probes.ts';
import { Random } from './random.ts';

/**
 * The default export of `emulator/cores/<kind>/index.ts`. Its constructor maps its registers and joins its
 * wires. `Description` is the part's entry in the board file.
 */
export type Model<Description = never> = new (machine: Machine, name: string, description: Description) => object;

export interface MachineOptions {
  /** In place of the board's own. */
  readonly cpu?: CpuName;
  readonly seed?: number;
  /** How fast the board's crystal runs. */
  readonly ppm?: number;
  /** One of many in a row. Its memory is then cheaper to make, and a little slower to copy. */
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
    this.bus = new Bus(isBigEndianCpu(this.cpuName), this.diagnostics, board.memories, options.isShortLived);
  }

  static async create(board: BoardDescription, options: MachineOptions = {}): Promise<Machine> {
    const machine = new Machine(board, options);
    for (const [name, description] of Object.entries(board.parts)) {
      const Part = await loadModel(board, name, description);
      machine.parts.set(name, new Part(machine, name, description));
    }
    return machine;
  }

  get console(): SerialLine {
    return this.serialLine(this.board.console);
  }

  /** Each input of the interrupt controller that the board file gives to a part. */
  get interruptSources(): { part: string; number: number; line: InterruptLine }[] {
    return Object.entries(this.board.parts).flatMap(([part, description]) =>
      Object.entries(description).flatMap(([key, number]) =>
        /irq$/i.test(key) && typeof number === 'number' ? { part, number, line: this.irq(number) } : [],
      ),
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

  /** The model of a part that is already built. */
  part<T extends object>(name: string, type: abstract new (...parameters: never[]) => T): T {
    const part = this.parts.get(name);
    if (part instanceof type) return part;
    throw new InputError(`Board ${this.board.name} has no part "${name}" that is a ${type.name}.`, {
      hint: 'In the board file, list a part before the parts that name it.',
    });
  }
}

async function loadModel(
  board: BoardDescription,
  name: string,
  part: PartDescription,
): Promise<Model<PartDescription>> {
  const { kind, model } = part;
  if (model !== undefined) return (await import('./user-model.ts')).loadUserModel(model);
  if (!/^[a-z0-9-]+$/.test(kind) || !existsSync(new URL(`../cores/${kind}/index.ts`, import.meta.url))) {
    throw new InputError(`Part "${name}" of board ${board.name} is a "${kind}", of which there is no model.`, {
      hint: 'Choose a kind that `tsfw list parts` shows, or name the file of your own in its `model`.',
    });
  }
  return (await import(`../cores/${kind}/index.ts`)).default;
}
