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
import type { Reset, Trap } from './resets.ts';
import type { Outcome, Pause, Runner, RunOptions } from './runner.ts';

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
  trap: Trap | null = null;
  private reset: Reset | null = null;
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
    offerCpuFaults(machine, cpu, () => this.restart(true));
    machine.resets.onRequest = (reset: Reset): void => this.stopForReset(reset);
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
    return this.trap !== null || isStalled || isSpinning || (state === 'sleeping' && !this.machine.cpuInterrupt.level);
  }

  /** The source line that the CPU is at, or without debug information, the address. */
  get place(): string {
    return this.reporter.name(this.reporter.site);
  }

  run(untilNs: number = Number.POSITIVE_INFINITY, pause?: Pause): Outcome {
    const { cpu, machine } = this;
    while (this.keepsRunning()) {
      const limitNs = machine.clock.now < untilNs && pause ? Math.min(untilNs, pause()) : untilNs;
      if (limitNs <= machine.clock.now) return { kind: 'time-up' };
      if (this.trap) machine.clock.advanceTo(Math.min(limitNs, machine.resets.dueAtNs));
      else cpu.run(limitNs);
      const isWaiting = cpu.state === 'sleeping' || cpu.isSpinning;
      if (limitNs === Number.POSITIVE_INFINITY && isWaiting && !this.reset) return { kind: 'asleep-for-ever' };
    }
    if (this.fatal) return { kind: 'broke-rule', diagnostic: this.fatal };
    if (cpu.state === 'crashed') return { kind: 'crashed', cause: cpu.crash ?? '', place: this.place };
    const trap = this.readTrap();
    return trap ? { kind: 'trapped', ...trap } : { kind: 'halted', status: cpu.exitStatus };
  }

  /** Carries out a reset that has been asked for. Returns false once the firmware has ended for good. */
  private keepsRunning(): boolean {
    const { cpu, machine, reset } = this;
    if (this.fatal) return false;
    if (reset) {
      machine.reset({ ...reset, trap: this.readTrap() ?? undefined });
      this.restart(false);
    }
    if (cpu.state === 'running' || cpu.state === 'sleeping') return true;
    const awaitsReset = cpu.state === 'halted' && Number.isFinite(machine.resets.dueAtNs);
    this.trap = awaitsReset ? (this.trap ?? this.readTrap()) : null;
    return this.trap !== null;
  }

  private readTrap(): Trap | null {
    return this.options.readTrap?.(this.elf.addressOf, this.machine.bus) ?? null;
  }

  /** Firmware that has returned from `main` or crashed has ended the run, and stays as it is. */
  private stopForReset(reset: Reset): void {
    if (!this.trap && this.cpu.state !== 'running' && this.cpu.state !== 'sleeping') return;
    this.reset ??= reset;
    this.cpu.fail('the board is being reset');
  }

  private stopFor(diagnostic: Diagnostic): void {
    if (diagnostic.kind !== 'rule' || this.fatal) return;
    this.fatal = diagnostic;
    this.cpu.fail(diagnostic.message);
  }

  /** After a power cut the image is loaded anew. After a reset, memory is as the firmware left it. */
  private restart(isLoaded: boolean): void {
    const { elf, machine } = this;
    this.reset = this.trap = null;
    this.watch?.reset();
    const data = elf.addressOf('tsfw_data_start');
    if (isLoaded) for (const { address, bytes } of elf.segments) machine.bus.dmaWrite(address, bytes);
    else if (data !== undefined && data === elf.addressOf('tsfw_data_image')) {
      const what =
        'the image has no room for a copy of its initial data, so it starts again with the data that it left';
      machine.diagnostics.violation('cpu', 'not-restartable', what, null);
    }
    this.earlierInstructions = this.instructions;
    this.cpu.reset(this.elf.entry);
  }
}
