import type { BoardDescription } from '../../hal/board.ts';
import type { Elf } from '../../support/elf/index.ts';
import { InputError } from '../../support/input-error.ts';
import { MemoryWatch, showsCache } from '../checks/memory-watch.ts';
import { Reporter } from '../checks/reporter.ts';
import type { Cpu } from '../cpus/cpu.ts';
import { createCpu } from '../cpus/index.ts';
import type { Bus } from './bus.ts';
import { offerCpuFaults } from './cpu-faults.ts';
import { type Diagnostic, hex } from './diagnostics.ts';
import { Machine } from './machine.ts';
import type { Outcome, Pause, Runner, RunOptions, Trap } from './runner.ts';

export interface ImageOptions extends RunOptions {
  /** The image's file, for messages. */
  readonly place?: string;
  /** The compiler's `readTrap`. Without it, a trap looks like a halt with status 1. */
  readonly readTrap?: (lookUpSymbol: Elf['addressOf'], bus: Bus) => Trap | null;
}

/** Where the stack ends, as our linker script, Xilinx's and the common others name it. */
const STACK_LIMITS = ['tsfw_stack_limit', '_stack_end', '__stack_limit', '__StackLimit', '__stack_bottom'];

/** A compiled image on a CPU model. */
export class ImageRunner implements Runner {
  private fatal: Diagnostic | null = null;
  private earlierInstructions = 0;

  private constructor(
    readonly machine: Machine,
    readonly cpu: Cpu,
    readonly elf: Elf,
    private readonly reporter: Reporter,
    private readonly watch: MemoryWatch | null,
    private readonly options: ImageOptions,
  ) {
    reporter.follow(cpu);
    machine.diagnostics.locate = (): string => this.place;
    if (options.strict) machine.diagnostics.listen((diagnostic) => this.stopFor(diagnostic));
    offerCpuFaults(machine, cpu, () => this.restart());
    cpu.stackLimit = STACK_LIMITS.map(elf.addressOf).find((address) => address !== undefined) ?? 0;
    cpu.reset(elf.entry);
  }

  /** Builds the board around the image's CPU, and loads the image. */
  static async create(board: BoardDescription, elf: Elf, options: ImageOptions = {}): Promise<ImageRunner> {
    const { cpu = elf.cpu, place } = options;
    if (cpu !== elf.cpu) {
      throw new InputError(`This image is for ${elf.cpu}, not ${cpu}.`, { place, hint: 'Leave out --cpu.' });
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
        hint: 'Name the board that it was built for with --board.',
      });
    }
    for (const { address, bytes } of elf.segments) machine.bus.dmaWrite(address, bytes);
    const reporter = new Reporter(elf, machine.diagnostics);
    const isChecked = options.check || options.strict || showsCache(machine);
    const watch = isChecked ? new MemoryWatch(machine, reporter) : null;
    machine.bus.watch = watch;
    return new ImageRunner(machine, await createCpu(machine), elf, reporter, watch, options);
  }

  get instructions(): number {
    return this.earlierInstructions + this.cpu.instructions;
  }

  get isAsleep(): boolean {
    const { isStalled, isSpinning, state } = this.cpu;
    return isStalled || isSpinning || (state === 'sleeping' && !this.machine.cpuInterrupt.level);
  }

  /** The source line that the CPU is at, or without debug information, the address. */
  get place(): string {
    return this.reporter.name(this.reporter.site);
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
    if (this.fatal) return { kind: 'broke-rule', diagnostic: this.fatal };
    if (cpu.state === 'crashed') return { kind: 'crashed', cause: cpu.crash ?? '', place: this.place };
    const trap = this.options.readTrap?.(this.elf.addressOf, machine.bus);
    return trap ? { kind: 'trapped', ...trap } : { kind: 'halted', status: cpu.exitStatus };
  }

  private stopFor(diagnostic: Diagnostic): void {
    if (diagnostic.kind !== 'rule' || this.fatal) return;
    this.fatal = diagnostic;
    this.cpu.fail(diagnostic.message);
  }

  /** The power is back, and the image is loaded anew. */
  private restart(): void {
    this.watch?.reset();
    for (const { address, bytes } of this.elf.segments) this.machine.bus.dmaWrite(address, bytes);
    this.earlierInstructions = this.instructions;
    this.cpu.reset(this.elf.entry);
  }
}
