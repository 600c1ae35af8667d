import { InterruptWatch } from '../../checks/interrupt-watch.ts';
import type { AccessSize, Bus, CacheAction, Memory } from '../../kernel/bus.ts';
import type { Clock } from '../../kernel/clock.ts';
import { hex } from '../../kernel/diagnostics.ts';
import type { Machine } from '../../kernel/machine.ts';
import type { Oscillator } from '../../kernel/oscillator.ts';
import type { Signal } from '../../kernel/signal.ts';
import type { Cpu, CpuMonitor } from '../cpu.ts';
import { CodeView } from './code-view.ts';
import { type InstructionSet, Undecodable } from './emitter.ts';
import { type Host, interpret } from './interpreter.ts';
import { SLOT } from './state.ts';
import { type Access, type Call, MAX_MEMORIES, NEEDS_HOST, type Unit } from './unit.ts';

/** Keeps the count of cycles in translated code a small integer. */
const MAX_BURST = 1 << 24;
/** The most places that one computed jump is expected to lead to. */
const MAX_TARGETS = 8;

/**
 * All of a CPU but its decoder and its interrupt rules. Code is stepped a unit at a time until it is hot, and then
 * runs in regions. Either way a unit takes effect on its last cycle, after every event before that, so neither
 * translation nor the way a run is cut into slices changes what happens.
 */
export abstract class TranslatingCpu implements Cpu, Host {
  state: Cpu['state'] = 'running';
  isSpinning = false;
  exitStatus = 0;
  crash: string | null = null;
  isStalled = false;
  monitor: CpuMonitor | null = null;
  profile: Map<number, number> | null = null;
  onCall: (address: number) => void = () => {};
  /** A unit that has been stepped this often starts a region. With `Infinity`, this CPU only steps. */
  hotAfter = 200;
  /** In the order of the instruction set's names. */
  readonly registers: Int32Array;

  protected readonly request: Signal;
  /** By `SLOT`. */
  private readonly slots: Int32Array;
  /** Cycles left of the present burst: the CPU's run up to the next event. */
  private left = 0;
  /** Something has happened that the main loop must see before the next unit. */
  private mustStop = false;
  private readonly bus: Bus;
  private readonly clock: Clock;
  private readonly oscillator: Oscillator;
  private readonly interruptWatch: InterruptWatch;
  private readonly code: CodeView;
  /** The memories that answer no load or store. */
  private readonly fetchOnly: readonly Memory[];
  private address = 0;
  /** The cycle, counted from power-up, on which the present burst ends. */
  private burstEnd = 0;
  /** The time up to which the present burst expects no event. */
  private horizonNs = 0;
  /** Cycles asleep, and before reset. */
  private idleCycles = 0;
  /** The monitor has ended the present run. */
  private isHeld = false;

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
    this.fetchOnly = this.bus.memories.filter((_, index) => machine.board.memories[index]?.fetchOnly);
    this.interruptWatch = new InterruptWatch(machine, request);
    this.slots = new Int32Array(this.bus.arena.buffer, 0, SLOT.FIRST_LINK);
    this.registers = this.slots.subarray(SLOT.FIRST_REGISTER, SLOT.FIRST_REGISTER + instructionSet.registers.length);
    this.slots[SLOT.REQUESTED] = Number(request.level);
    this.code = new CodeView(instructionSet, this.bus, this);
    this.request.listen((level) => {
      this.slots[SLOT.REQUESTED] = level ? 1 : 0;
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

  get stackLimit(): number {
    return this.slots[SLOT.STACK_LIMIT] >>> 0;
  }

  set stackLimit(address: number) {
    this.slots[SLOT.STACK_LIMIT] = address;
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
    this.code.isStale = true;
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

  load(access: Access, left: number, signedAddress: number): number {
    const { bus } = this;
    const { size } = access;
    const address = signedAddress >>> 0;
    const memory = this.memoryFor(access, address);
    let value: number;
    if (memory) {
      value = bus.readMemory(memory, address, size);
    } else {
      const at = this.beginAccess(access, left, address);
      if (this.isFetchOnly(at, 'read')) value = 0;
      else value = bus.watch ? bus.watch.load(at, size) : bus.read(at, size);
    }
    this.checkForEvents();
    const unused = access.isSigned ? 32 - 8 * size : 0;
    return (value << unused) >> unused;
  }

  store(access: Access, left: number, signedAddress: number, signedValue: number): void {
    const { bus } = this;
    const { size } = access;
    const address = signedAddress >>> 0;
    const value = (signedValue << (32 - 8 * size)) >>> (32 - 8 * size);
    const memory = this.memoryFor(access, address);
    if (memory) bus.writeMemory(memory, address, size, value);
    else this.storeOnBus(this.beginAccess(access, left, address), size, value);
    this.checkForEvents();
  }

  call(call: Call, left: number, first: number, second: number, third: number): number {
    const { text, pc } = call;
    if (pc !== null) this.synchronise(pc, left);
    call.method ??= Reflect.get(this, call.name) as NonNullable<Call['method']>;
    const result = text === null ? call.method.call(this, first, second, third) : call.method.call(this, text, first);
    this.checkForEvents();
    return result | 0;
  }

  // Translated code calls the methods from here to `reportUnmodelled` by name.

  noteCall(address: number): void {
    this.onCall(address >>> 0);
  }

  stop(): void {
    this.mustStop = true;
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

  /** From now on, a unit that ends at `address` is decoded with `endsLoop` set: the end of a hardware loop. */
  markLoopEnd(address: number): void {
    if (this.code.addLoopEnd(address)) this.mustStop = true;
  }

  reportUnmodelled(what: string): void {
    this.machine.diagnostics.unmodelled('cpu', `${what} is not modelled`);
  }

  /** A store that goes past the translator's own paths: to a device, in a checked run, or by the CPU's own doing. */
  protected storeOnBus(address: number, size: AccessSize, value: number): void {
    const { bus } = this;
    if (this.isFetchOnly(address, 'written')) return;
    if (bus.watch) bus.watch.store(address, size, value);
    else bus.write(address, size, value);
  }

  private isFetchOnly(address: number, how: string): boolean {
    for (const memory of this.fetchOnly) {
      if (!memory.contains(address, 1)) continue;
      const what = `${hex(address)} was ${how}, and only instruction fetches reach ${memory.name}`;
      this.machine.diagnostics.violation('cpu', 'fetch-only-memory', what);
      return true;
    }
    return false;
  }

  /** Follows whatever may have set an event. */
  private checkForEvents(): void {
    this.mustStop ||= this.clock.nextEventAt < this.horizonNs;
    this.slots[SLOT.STOP] = this.mustStop ? 1 : 0;
  }

  /** Makes the pc, the count of instructions and the machine's clock exact. */
  private synchronise(pc: number, left: number): void {
    this.address = pc;
    this.left = left;
    this.clock.advanceTo(this.oscillator.timeOf(this.burstEnd - left));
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

  /** True if the CPU has done all that it can before `horizonNs`; false if it must check for events first. */
  private runBurst(horizonNs: number): boolean {
    this.code.check();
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
    }
  }

  /** Runs units and regions while they fit the burst. Returns early with a unit that would jump to itself for ever. */
  private dispatch(): Unit | null {
    const { code, bus, slots, monitor, profile } = this;
    const usesRegions =
      Number.isFinite(this.hotAfter) && bus.arena.wasm !== null && monitor === null && profile === null;
    let hasJumped = false;
    while (this.left > 0 && !this.mustStop) {
      const { left } = this;
      const unit = code.unitAt(this.address);
      if (usesRegions && unit.region !== null && unit.blockCycles <= left) {
        this.address = code.runRegion(unit, left);
        this.left = slots[SLOT.LEFT];
        hasJumped = slots[SLOT.STOP] === 0;
        // A region that gave up at once leaves this unit to be stepped.
        if (this.left < left) continue;
      }
      if (unit.instructions > left) break;
      const stop = monitor?.stopAt(this.pc);
      if (stop) this.hold();
      if (stop === 'before') break;
      unit.isJumpTarget ||= hasJumped;
      const next = interpret(unit, this, slots, left - unit.instructions);
      this.left = left - unit.instructions;
      this.address = next;
      if (profile) this.count(unit, unit.instructions);
      hasJumped = next !== unit.end;
      if (hasJumped && unit.targets.length < MAX_TARGETS && !unit.targets.includes(next)) unit.targets.push(next);
      if (next === unit.address && unit.isPure && !stop) return unit;
      // The middle of a region's block is stepped whenever a burst ends or starts there, which is no call for another.
      const lacksRegion = unit.region === null && (unit.isJumpTarget || unit.partOf.length === 0);
      if (usesRegions && lacksRegion) code.cache.heat(unit, this.hotAfter);
    }
    return null;
  }

  private count({ address }: Unit, instructions: number): void {
    this.profile?.set(address >>> 0, (this.profile.get(address >>> 0) ?? 0) + instructions);
  }

  private noteWrite(memory: Memory, address: number, length: number): void {
    if (!this.code.covers(memory, address, length)) return;
    this.code.isStale = true;
    this.mustStop = true;
  }

  /** The memory of a plain access, for which the clock stays behind, as it does in a region. */
  private memoryFor(access: Access, address: number): Memory | null {
    const { size, isStore } = access;
    const { memories, watch } = this.bus;
    const isAligned = (address & (size - 1)) === 0;
    if (this.monitor?.stopsFor(address, size, isStore)) this.hold();
    if (watch === null && (isAligned || this.instructionSet.allowsMisalignedData)) {
      for (let index = 0; index < memories.length; index++) {
        const memory = memories[index];
        if (!memory.contains(address, size) || this.fetchOnly.includes(memory)) continue;
        const isDirect = isAligned && index < MAX_MEMORIES && !(isStore && this.code.map.isNear(memory, address, size));
        this.code.cache.noteReach(access, isDirect ? 1 << index : NEEDS_HOST);
        return memory;
      }
    }
    this.code.cache.noteReach(access, NEEDS_HOST);
    return null;
  }

  /** Returns the address that goes on the bus. */
  private beginAccess({ size, isStore, pc }: Access, left: number, address: number): number {
    const excess = this.instructionSet.allowsMisalignedData ? 0 : address & (size - 1);
    this.synchronise(pc, left);
    if (excess === 0) return address;
    const what = `${8 * size}-bit ${isStore ? 'write to' : 'read of'} ${hex(address)}`;
    this.machine.diagnostics.violation('cpu', 'misaligned-access', `${what}, which is not a multiple of ${size}`);
    return address - excess;
  }
}
