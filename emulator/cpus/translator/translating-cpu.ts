import { InterruptWatch } from '../../checks/interrupt-watch.ts';
import type { Bus, CacheAction, Memory } from '../../kernel/bus.ts';
import type { Clock } from '../../kernel/clock.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Oscillator } from '../../kernel/oscillator.ts';
import type { Signal } from '../../kernel/signal.ts';
import type { Cpu, CpuMonitor } from '../cpu.ts';
import { CodeCache } from './code-cache.ts';
import { type InstructionSet, Undecodable } from './emitter.ts';
import type { Access, Code, Unit } from './unit.ts';

/** Keeps the count of cycles in translated code a small integer. */
const MAX_BURST = 1 << 24;
/** The most places that one computed jump is expected to lead to. */
const MAX_TARGETS = 8;

/**
 * All of a CPU but its decoder and its interrupt rules. Code is stepped a unit at a time until it is hot, and then
 * runs in regions. Either way a unit takes effect on its last cycle, after every event before that, so neither
 * translation nor the way a run is cut into slices changes what happens.
 */
export abstract class TranslatingCpu implements Cpu {
  state: Cpu['state'] = 'running';
  isSpinning = false;
  exitStatus = 0;
  crash: string | null = null;
  stackLimit = 0;
  isStalled = false;
  monitor: CpuMonitor | null = null;
  profile: Map<number, number> | null = null;
  onCall: (address: number) => void = () => {};
  /** A unit that has been stepped this often starts a region. With `Infinity`, this CPU only steps. */
  hotAfter = 300;
  /** In the order of the instruction set's names. Up to date except while a unit or a region runs. */
  readonly registers: Int32Array;

  // Translated code uses these, and the methods from `load` to `reportUnmodelled`.
  readonly views: readonly DataView[];
  readonly request: Signal;
  /** Cycles left of the present burst: the CPU's run up to the next event. */
  left = 0;
  /** Something has happened that the main loop must see before the next unit. */
  mustStop = false;

  private readonly bus: Bus;
  private readonly clock: Clock;
  private readonly oscillator: Oscillator;
  private readonly interruptWatch: InterruptWatch;
  private address = 0;
  /** The cycle, counted from power-up, on which the present burst ends. */
  private burstEnd = 0;
  /** The time up to which the present burst expects no event. */
  private horizonNs = 0;
  /** Cycles asleep, and before reset. */
  private idleCycles = 0;
  private cache: CodeCache;
  /** How much of the cache's history is known to match this CPU's memory. */
  private checked = 0;
  private isCodeStale = true;
  /** The monitor has ended the present run. */
  private isHeld = false;
  private readonly landmarks = new Set<number>();

  /** A CPU with interrupt sources of its own passes a `request` that it makes from them and the board's line. */
  constructor(
    protected readonly machine: Machine,
    readonly instructionSet: InstructionSet,
    request: Signal = machine.cpuInterrupt,
  ) {
    this.bus = machine.bus;
    this.clock = machine.clock;
    this.oscillator = machine.oscillator();
    this.request = request;
    this.interruptWatch = new InterruptWatch(machine, request);
    this.registers = new Int32Array(instructionSet.registers.length);
    this.views = this.bus.memories.map((memory) => memory.view);
    this.cache = CodeCache.for(instructionSet, this.bus);
    this.request.listen((level) => {
      this.mustStop ||= level;
      this.isSpinning &&= !level;
    });
    this.bus.onMemoryWrite = (memory, address, length) => this.noteWrite(memory, address, length);
  }

  /** If the CPU can take an interrupt now, saves `pc` as the CPU does and returns the handler's address. */
  protected abstract enterInterrupt(pc: number): number | null;

  get pc(): number {
    return this.address >>> 0;
  }

  set pc(address: number) {
    this.address = address | 0;
  }

  get registerNames(): readonly string[] {
    return this.instructionSet.registers;
  }

  get instructions(): number {
    return this.cycles - this.idleCycles;
  }

  /** Since power-up. */
  protected get cycles(): number {
    return this.burstEnd - this.left;
  }

  reset(entry: number): void {
    this.registers.fill(0);
    this.address = entry | 0;
    this.state = 'running';
    this.isSpinning = false;
    this.exitStatus = 0;
    this.crash = null;
    this.left = 0;
    this.burstEnd = this.idleCycles = this.oscillator.cyclesAt(this.clock.now);
    this.isCodeStale = true;
  }

  run(untilNs: number): void {
    const { clock } = this;
    if (this.isStalled) {
      clock.advanceTo(untilNs);
      this.skipIdleCycles();
      return;
    }
    this.isHeld = false;
    while (!this.isHeld && (this.state === 'running' || this.state === 'sleeping')) {
      if (this.request.level) this.answerRequest();
      if (this.crash !== null) break;
      const horizonNs = Math.min(untilNs, clock.nextEventAt);
      if (this.state === 'running' && !this.runBurst(horizonNs)) continue;
      if (horizonNs === Number.POSITIVE_INFINITY) return;
      clock.advanceTo(horizonNs);
      if (horizonNs === untilNs) return;
    }
    clock.advanceTo(this.oscillator.timeOf(this.cycles));
  }

  load(access: Access, left: number, address: number): number {
    const { bus } = this;
    const at = this.beginAccess(access, left, address);
    return (bus.watch ? bus.watch.load(at, access.size) : bus.read(at, access.size)) | 0;
  }

  store(access: Access, left: number, address: number, value: number): void {
    const unused = 32 - 8 * access.size;
    const { bus } = this;
    const at = this.beginAccess(access, left, address);
    if (bus.watch) bus.watch.store(at, access.size, (value << unused) >>> unused);
    else bus.write(at, access.size, (value << unused) >>> unused);
  }

  maintainCache(action: CacheAction, address: number): void {
    this.bus.watch?.maintainCache(action, address >>> 0);
  }

  barrier(): void {
    this.bus.watch?.barrier();
  }

  overflowStack(pointer: number): void {
    if (this.stackLimit === 0) return;
    const what = `the stack has grown to ${hex(pointer)}, past its limit at ${hex(this.stackLimit)}`;
    this.machine.diagnostics.violation('cpu', 'stack-overflow', what);
  }

  /** Asked after whatever may have set an event. */
  shouldStop(): boolean {
    this.mustStop ||= this.clock.nextEventAt < this.horizonNs;
    return this.mustStop;
  }

  /** Makes the pc, the count of instructions and the machine's clock exact. */
  synchronise(pc: number, left: number): void {
    this.address = pc;
    this.left = left;
    this.clock.advanceTo(this.oscillator.timeOf(this.burstEnd - left));
  }

  sleep(): void {
    this.stopAs('sleeping');
  }

  halt(status: number): void {
    this.exitStatus = status;
    this.stopAs('halted');
  }

  fail(cause: string): void {
    this.crash = cause;
    this.stopAs('crashed');
  }

  /** From now on, a unit that ends at `address` is decoded with `endsAtLandmark` set: the end of a hardware loop. */
  markLandmark(address: number): void {
    if (this.landmarks.has(address)) return;
    this.landmarks.add(address);
    this.cache.addLandmark(address);
    this.mustStop = true;
  }

  reportUnmodelled(what: string): void {
    this.machine.diagnostics.unmodelled('cpu', `${what} is not modelled`);
  }

  private stopAs(state: Cpu['state']): void {
    if (this.state !== 'crashed') this.state = state;
    this.mustStop = true;
  }

  private hold(): void {
    this.isHeld = true;
    this.mustStop = true;
  }

  private answerRequest(): void {
    const handler = this.enterInterrupt(this.address);
    if (handler !== null) {
      // Taking an interrupt completes the writes before it.
      this.barrier();
      this.interruptWatch.enter();
      this.address = handler | 0;
    }
    if (this.state !== 'sleeping' || (handler === null && !this.instructionSet.wakesWhileMasked)) return;
    this.skipIdleCycles();
    this.state = 'running';
  }

  private skipIdleCycles(): void {
    const idle = Math.max(0, this.oscillator.cyclesAt(this.clock.now) - this.cycles);
    this.idleCycles += idle;
    this.burstEnd += idle;
  }

  /** True if the CPU has done all that it can before `horizonNs`; false if it must look round first. */
  private runBurst(horizonNs: number): boolean {
    if (this.isCodeStale || this.checked < this.cache.history.length) this.checkCode();
    const { cycles } = this;
    const available = Math.max(0, this.oscillator.cyclesAt(horizonNs) - cycles);
    this.horizonNs = horizonNs;
    this.left = Math.min(available, MAX_BURST) | 0;
    this.burstEnd = cycles + this.left;
    this.mustStop = false;
    try {
      const spinner = this.dispatch();
      this.isSpinning = spinner !== null;
      if (spinner === null) return !this.mustStop && available <= MAX_BURST;
      const rest = cycles + available - this.cycles;
      const spun = Number.isFinite(rest) ? rest - (rest % spinner.instructions) : 0;
      this.burstEnd += spun;
      this.count(spinner, spun);
      return true;
    } catch (error) {
      if (!(error instanceof Undecodable)) throw error;
      this.fail(error.message);
      return false;
    } finally {
      this.checked = this.cache.history.length;
    }
  }

  /** Runs units and regions while they fit the burst. Returns early with a unit that would jump to itself for ever. */
  private dispatch(): Unit | null {
    const { cache, bus, registers, monitor, profile } = this;
    const usesRegions = Number.isFinite(this.hotAfter) && monitor === null && profile === null;
    let hasJumped = false;
    while (this.left > 0 && !this.mustStop) {
      const { left } = this;
      const unit = cache.unitAt(this.address, bus);
      if (usesRegions && unit.region !== null && unit.blockCycles <= left) {
        this.address = unit.region(this, registers, unit.entry, left);
        hasJumped = true;
        continue;
      }
      if (unit.instructions > left) break;
      const stop = monitor?.stopAt(this.pc);
      if (stop) this.hold();
      if (stop === 'before') break;
      unit.isJumpTarget ||= hasJumped;
      const next = (unit.step as Code)(this, registers, 0, left);
      this.address = next;
      if (profile) this.count(unit, unit.instructions);
      hasJumped = next !== unit.end;
      if (hasJumped && unit.targets.length < MAX_TARGETS && !unit.targets.includes(next)) unit.targets.push(next);
      if (next === unit.address && unit.isPure && !stop) return unit;
      // The middle of a region's block is stepped whenever a burst ends or starts there, which is no call for another.
      const lacksRegion = unit.region === null && (unit.isJumpTarget || unit.partOf.size === 0);
      if (usesRegions && lacksRegion && ++unit.heat > this.hotAfter) cache.compileRegion(unit);
    }
    return null;
  }

  private count({ address }: Unit, instructions: number): void {
    this.profile?.set(address >>> 0, (this.profile.get(address >>> 0) ?? 0) + instructions);
  }

  /** Moves to another cache if this one holds code that is not, or no longer, in this CPU's memory. */
  private checkCode(): void {
    if (this.isCodeStale || !this.cache.matches(this.bus, this.checked)) {
      this.cache = CodeCache.for(this.instructionSet, this.bus);
      for (const address of this.landmarks) this.cache.addLandmark(address);
    }
    this.isCodeStale = false;
  }

  private noteWrite(memory: Memory, address: number, length: number): void {
    if (!this.cache.covers(this.bus.memories.indexOf(memory), address, length)) return;
    this.isCodeStale = true;
    this.mustStop = true;
  }

  /** Returns the address that goes on the bus. */
  private beginAccess(access: Access, left: number, signedAddress: number): number {
    const { size } = access;
    const address = signedAddress >>> 0;
    const excess = this.instructionSet.allowsMisalignedData ? 0 : signedAddress & (size - 1);
    const { memories, watch } = this.bus;
    if (this.monitor?.stopsFor(address, size, access.isStore)) this.hold();
    for (let index = 0; index < memories.length && excess === 0 && !watch; index++) {
      if (!memories[index].contains(address, size)) continue;
      // The clock stays behind, as it does when a region reaches memory.
      this.cache.noteMemory(access, index);
      return address;
    }
    this.synchronise(access.pc, left);
    if (excess !== 0) {
      const what = `${8 * size}-bit ${access.isStore ? 'write to' : 'read of'} ${hex(address)}`;
      this.machine.diagnostics.violation('cpu', 'misaligned-access', `${what}, which is not a multiple of ${size}`);
    }
    return address - excess;
  }
}
