import type { BoardDescription } from '../../hal/board.ts';
import type { Elf } from '../../support/elf.ts';
import { InputError } from '../../support/input-error.ts';
import type { Cpu } from '../cpus/cpu.ts';
import { createCpu } from '../cpus/index.ts';
import type { Bus } from '../kernel/bus.ts';
import { hex } from '../kernel/diagnostics.ts';
import { Machine, type MachineOptions } from '../kernel/machine.ts';
import type { Outcome, Pause, Runner, Trap } from './runner.ts';

export interface ImageOptions extends MachineOptions {
  /** The image's file, for messages. */
  readonly place?: string;
  /** The compiler's `readTrap`. Without it, a trap looks like a halt with status 1. */
  readonly readTrap?: (lookUpSymbol: Elf['addressOf'], bus: Bus) => Trap | null;
}

/** A compiled image on a CPU model. */
export class ImageRunner implements Runner {
  private constructor(
    readonly machine: Machine,
    readonly cpu: Cpu,
    readonly elf: Elf,
    private readonly readTrap: ImageOptions['readTrap'],
  ) {
    machine.diagnostics.locate = (): string => this.place;
    cpu.reset(elf.entry);
  }

  /** Builds the board around the image's CPU, and loads the image. */
  static async create(board: BoardDescription, elf: Elf, options: ImageOptions = {}): Promise<ImageRunner> {
    const { cpu = elf.cpu, place } = options;
    if (cpu !== elf.cpu) {
      throw new InputError(`This image is for ${elf.cpu}, not ${cpu}.`, { place, mend: 'Leave out --cpu.' });
    }
    const machine = await Machine.create(board, { ...options, cpu });
    const ranges = [...elf.segments, { address: elf.entry, size: 4 }];
    const stackTop = elf.addressOf('tsfw_stack_top');
    if (stackTop !== undefined) ranges.push({ address: (stackTop - 4) >>> 0, size: 4 });
    const stray = ranges.find(({ address, size }) => !machine.bus.memoryAt(address, size));
    if (stray) {
      const range = `${hex(stray.address)} to ${hex(stray.address + stray.size - 1)}`;
      throw new InputError(`This image needs memory from ${range}, which board ${board.name} does not have.`, {
        place,
        mend: 'Name the board that it was built for with --board.',
      });
    }
    for (const { address, bytes } of elf.segments) machine.bus.dmaWrite(address, bytes);
    return new ImageRunner(machine, await createCpu(machine), elf, options.readTrap);
  }

  get instructions(): number {
    return this.cpu.instructions;
  }

  get isAsleep(): boolean {
    return this.cpu.isSpinning || (this.cpu.state === 'sleeping' && !this.machine.cpuInterrupt.level);
  }

  /** The source line that the CPU is at, or without debug information, the address. */
  get place(): string {
    const { pc } = this.cpu;
    const source = this.elf.callerLineAt(pc);
    return source ? `${source.file}:${source.line}` : `${this.elf.functionAt(pc)?.name ?? 'address'} ${hex(pc)}`;
  }

  run(untilNs: number = Number.POSITIVE_INFINITY, pause?: Pause): Outcome {
    const { cpu, machine } = this;
    while (cpu.state === 'running' || cpu.state === 'sleeping') {
      const limitNs = machine.clock.now < untilNs && pause ? Math.min(untilNs, pause()) : untilNs;
      if (limitNs <= machine.clock.now) return { kind: 'time-up' };
      cpu.run(limitNs);
      const isWaiting = cpu.state === 'sleeping' || cpu.isSpinning;
      if (limitNs === Number.POSITIVE_INFINITY && isWaiting) return { kind: 'asleep-for-ever' };
    }
    if (cpu.state === 'crashed') return { kind: 'crashed', cause: cpu.crash ?? '', place: this.place };
    const trap = this.readTrap?.(this.elf.addressOf, machine.bus);
    return trap ? { kind: 'trapped', ...trap } : { kind: 'halted', status: cpu.exitStatus };
  }
}
