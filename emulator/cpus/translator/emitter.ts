import type { AccessSize, Bus, CacheAction } from '../../kernel/bus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import { type Expression, LEFT, Unit } from './unit.ts';

/** What the translator needs to know of a CPU. CPUs share translated code only if they share this object. */
export interface InstructionSet {
  /** All of the CPU's state but its pc. Each name is a variable in emitted code, beside those of generator.ts. */
  readonly registers: readonly string[];
  /** Which of them the calling convention gives these parts. */
  readonly stackPointer: string;
  readonly linkRegister: string;
  /** Instructions start at multiples of this. */
  readonly codeAlignment: 2 | 4;
  readonly allowsMisalignedData: boolean;
  /** Whether an interrupt request ends sleep even while it cannot be taken. */
  readonly wakesWhileMasked: boolean;
  /** Fetches one unit and emits what it does. */
  decode(emit: Emitter): void;
}

/** The CPU has reached something that it cannot execute. */
export class Undecodable extends Error {}

/**
 * What a decoder writes to. Emitted code runs in the order of the calls; jumps come last.
 */
export class Emitter {
  readonly unit: Unit;
  /** The address of the instruction being decoded. */
  pc: number;
  private seenEnd: number;
  private temporaries = 0;

  constructor(
    address: number,
    private readonly bus: Bus,
    private readonly landmarks: ReadonlySet<number>,
  ) {
    this.unit = new Unit(address);
    this.pc = address;
    this.seenEnd = address;
  }

  /** The address after all that has been fetched. */
  get end(): number {
    return this.unit.end;
  }

  /** Whether `end` is an address that was passed to `markLandmark`. */
  get endsAtLandmark(): boolean {
    return this.landmarks.has(this.end);
  }

  /** Takes the next bytes of code, in the bus's byte order. */
  fetch(size: 2 | 4): number {
    const value = this.peek(size);
    if (value === null) throw new Undecodable(`a fetch from ${hex(this.end)}, where the board has no memory`);
    this.unit.end = (this.end + size) | 0;
    return value;
  }

  /** What `fetch` would give, or null past the end of memory. */
  peek(size: 2 | 4): number | null {
    const start = this.unit.address;
    const length = (this.end - start + size) | 0;
    if (!this.bus.memoryAt(start >>> 0, length)) return null;
    if (length > ((this.seenEnd - start) | 0)) this.seenEnd = start + length;
    return this.bus.read(this.end >>> 0, size);
  }

  /** Adds another instruction to the unit: a delay slot, or what a prefix extends. */
  nextInstruction(): void {
    this.pc = this.end;
    this.unit.instructions++;
  }

  /** Gives up on the unit. The CPU crashes if it gets here. */
  illegal(word: number, why: string = 'an illegal instruction'): never {
    throw new Undecodable(`${why}, ${hex(word)}, at ${hex(this.pc)}`);
  }

  set(register: string, value: Expression): void {
    this.unit.written.add(register);
    this.unit.code.push(`${register} = ${value};`);
  }

  /** Evaluates `value` now, and names the result. */
  hold(value: Expression): string {
    const name = this.temporary();
    this.unit.code.push(`${name} = ${value};`);
    return name;
  }

  /** A null condition always holds. */
  when(condition: Expression | null, body: () => void): void {
    if (condition !== null) this.unit.code.push(`if (${condition}) {`);
    body();
    if (condition !== null) this.unit.code.push('}');
  }

  load(address: Expression, size: AccessSize, isSigned: boolean = false): string {
    return this.access(this.hold(address), size, this.temporary(), false, isSigned);
  }

  store(address: Expression, size: AccessSize, value: Expression): void {
    this.access(this.hold(address), size, this.hold(value), true, false);
  }

  /** `target` and `condition` are evaluated after all of the unit's code: `hold` what that may change. */
  jump(target: number | Expression, condition: Expression | null = null): void {
    this.unit.jumps.push({ target: typeof target === 'number' ? target | 0 : `(${target})`, condition });
  }

  /** Calls a method of the CPU, with its pc and time exact. The method must leave `registers` alone. */
  call(method: string, ...parameters: Expression[]): string {
    this.unit.code.push(`cpu.synchronise(${this.pc}, ${LEFT});`);
    const result = this.hold(`cpu.${method}(${parameters.join(', ')}) | 0`);
    this.unit.code.push('stop = cpu.shouldStop();');
    this.unit.mayStop = true;
    return result;
  }

  /** Follows whatever can unmask interrupts, so that a pending one is taken before the next unit. */
  allowInterrupt(isUnmasked: Expression): void {
    this.unit.code.push(`if (cpu.request.level && ${isUnmasked}) stop = cpu.mustStop = true;`);
    this.unit.mayStop = true;
  }

  sleep(): void {
    this.call('sleep');
  }

  /** Ends the run, and stays at the present instruction. */
  halt(status: Expression): void {
    this.call('halt', status);
    this.jump(this.pc);
  }

  /** Crashes, and stays at the present instruction, if `condition` holds. */
  crashIf(condition: Expression, cause: string): void {
    const holds = this.hold(condition);
    this.when(holds, () => this.call('fail', JSON.stringify(`${cause} at ${hex(this.pc)}`)));
    this.jump(this.pc, holds);
  }

  unmodelled(what: string): void {
    this.call('reportUnmodelled', JSON.stringify(what));
  }

  /** Only a checked run has caches and a write buffer. */
  maintainCache(action: CacheAction, address: Expression): void {
    if (this.bus.watch) this.call('maintainCache', JSON.stringify(action), address);
  }

  barrier(): void {
    if (this.bus.watch) this.call('barrier');
  }

  finish({ stackPointer, linkRegister }: InstructionSet): Unit {
    const { unit } = this;
    if (unit.written.has(stackPointer)) this.guardStack(stackPointer);
    const isCall = unit.written.has(linkRegister) && unit.jumps.length > 0;
    if (isCall && (this.bus.watch || this.bus.wantsCalls)) unit.code.unshift(`cpu.onCall(${unit.address >>> 0});`);
    unit.bytes = new Uint8Array((this.seenEnd - unit.address) | 0);
    this.bus.memoryAt(unit.address >>> 0, unit.bytes.length)?.copyTo(unit.address >>> 0, unit.bytes);
    if (this.temporaries > 0) {
      unit.code.unshift(`let ${Array.from({ length: this.temporaries }, (_, index) => `$${index}`).join(', ')};`);
    }
    return unit;
  }

  /** Only a step from the old value counts: to load the stack pointer is to switch stacks. */
  private guardStack(pointer: string): void {
    const { code } = this.unit;
    const use = new RegExp(`\\b${pointer}\\b(?! = )`);
    if (!code.some((item) => typeof item === 'string' && use.test(item))) return;
    const before = this.temporary();
    code.unshift(`${before} = ${pointer};`);
    const crosses = `(${pointer} - cpu.stackLimit | 0) < 0 && (${before} - cpu.stackLimit | 0) >= 0`;
    this.when(crosses, () => this.call('overflowStack', pointer));
  }

  private temporary(): string {
    return `$${this.temporaries++}`;
  }

  private access(address: string, size: AccessSize, value: string, isStore: boolean, isSigned: boolean): string {
    this.unit.code.push({ unit: this.unit, pc: this.pc, size, isStore, isSigned, address, value, memories: 0 });
    this.unit.mayStop = true;
    return value;
  }
}
