import type { AccessSize, Bus, CacheAction } from '../../kernel/bus.ts';
import { hex } from '../../kernel/diagnostics.ts';
import { constant } from './expressions.ts';
import { Op } from './interpreter.ts';
import { parse } from './parser.ts';
import { SLOT } from './state.ts';
import type { TranslatingCpu } from './translating-cpu.ts';
import { type Expression, type Program, Unit } from './unit.ts';

/** What the translator needs to know of a CPU. CPUs share translated code only if they share this object. */
export interface InstructionSet {
  /** All of the CPU's state but its pc. Expressions use these names. */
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

/** For a CPU with options. Cores with equal options get the same object, so that they share translated code. */
export function instructionSetsOf<Options>(
  make: (options: Options) => InstructionSet,
): (options: Options) => InstructionSet {
  const made = new Map<string, InstructionSet>();
  return (options) => {
    const key = JSON.stringify(options);
    if (!made.has(key)) made.set(key, make(options));
    return made.get(key) as InstructionSet;
  };
}

/** The CPU has reached something that it cannot execute. */
export class Undecodable extends Error {}

/** The slot of each name that an instruction set's expressions can use, but for temporaries. */
export function slotsOf({ registers }: InstructionSet): ReadonlyMap<string, number> {
  const slots = registers.map((name, index) => [name, SLOT.FIRST_REGISTER + index] as const);
  return new Map([...slots, ['requested', SLOT.REQUESTED], ['stackLimit', SLOT.STACK_LIMIT]]);
}

/** What a decoder writes to. Emitted code runs in the order of the calls; jumps come last. */
export class Emitter {
  readonly unit: Unit;
  /** The address of the instruction being decoded. */
  pc: number;
  private seenEnd: number;
  private temporaries = 0;
  private readonly written: string[] = [];

  constructor(
    address: number,
    private readonly bus: Bus,
    private readonly loopEnds: ReadonlySet<number>,
    private readonly slots: ReadonlyMap<string, number>,
  ) {
    this.unit = new Unit(address);
    this.pc = address;
    this.seenEnd = address;
  }

  /** The address after all that has been fetched. */
  get end(): number {
    return this.unit.end;
  }

  /** Whether `end` is an address that was passed to `markLoopEnd`. */
  get endsLoop(): boolean {
    return this.loopEnds.has(this.end);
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
    this.written.push(register);
    this.push(value).push(Op.Set, this.slots.get(register) as number);
  }

  /** Evaluates `value` now, and names the result. */
  hold(value: Expression): string {
    this.push(value);
    return this.pop();
  }

  /** A null condition always holds. */
  when(condition: Expression | null, body: () => void): void {
    if (condition === null) {
      body();
      return;
    }
    const { code } = this.unit;
    const start = this.push(condition).push(Op.If, 0);
    body();
    code[start - 1] = code.length - start;
    code.push(Op.End, 0);
  }

  load(address: Expression, size: AccessSize, isSigned: boolean = false): string {
    this.push(address).push(Op.Load, this.access(size, false, isSigned));
    return this.pop();
  }

  store(address: Expression, size: AccessSize, value: Expression): void {
    this.push(address);
    this.push(value).push(Op.Store, this.access(size, true, false));
  }

  /** `target` and `condition` are evaluated after all of the unit's code: `hold` what that may change. */
  jump(target: number | Expression, condition: Expression | null = null): void {
    this.unit.jumps.push({
      target: typeof target === 'number' ? target | 0 : this.push(target, []),
      condition: condition === null ? null : this.push(condition, []),
    });
  }

  /** Calls a method of the CPU, with its pc and time exact. The method must leave `registers` alone. */
  call<Cpu = TranslatingCpu>(method: NoInfer<keyof Cpu & string>, ...parameters: Expression[]): string {
    return this.invoke<Cpu>(method, this.pc, null, parameters);
  }

  /** Follows whatever can unmask interrupts, so that a pending one is taken before the next unit. */
  allowInterrupt(isUnmasked: Expression): void {
    this.when(`requested && ${isUnmasked}`, () => this.invoke('stop', null, null, []));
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
    this.when(holds, () => this.invoke('fail', this.pc, `${cause} at ${hex(this.pc)}`, []));
    this.jump(this.pc, holds);
  }

  unmodelled(what: string): void {
    this.invoke('reportUnmodelled', this.pc, what, []);
  }

  /** Only a checked run has caches and a write buffer. */
  maintainCache(action: CacheAction, address: Expression): void {
    if (this.bus.watch) this.invoke('maintainCache', this.pc, action, [address]);
  }

  barrier(): void {
    if (this.bus.watch) this.call('barrier');
  }

  finish({ stackPointer, linkRegister }: InstructionSet): Unit {
    const { unit, written } = this;
    unit.isPure = written.length === 0 && !unit.mayStop;
    if (written.includes(stackPointer)) this.guardStack(stackPointer);
    if (written.includes(linkRegister) && unit.jumps.length > 0 && (this.bus.watch || this.bus.wantsCalls)) {
      this.prefix(() => this.invoke('noteCall', null, null, [constant(unit.address)]));
    }
    unit.bytes = new Uint8Array((this.seenEnd - unit.address) | 0);
    this.bus.memoryAt(unit.address >>> 0, unit.bytes.length)?.copyTo(unit.address >>> 0, unit.bytes);
    for (const { target, condition } of unit.jumps) {
      const jump = (typeof target === 'number' ? [Op.Constant, target] : target).concat(Op.Jump, 0);
      unit.step = condition ? unit.step.concat(condition, Op.If, jump.length, jump, Op.End, 0) : unit.step.concat(jump);
    }
    return unit;
  }

  /** Only a step from the old value counts: to load the stack pointer is to switch stacks. */
  private guardStack(pointer: string): void {
    const slot = this.slots.get(pointer);
    if (!this.unit.code.some((op, at, code) => at % 2 === 0 && op === Op.Get && code[at + 1] === slot)) return;
    const before = this.prefix(() => this.hold(pointer));
    this.when(`(${pointer} - stackLimit & ~(${before} - stackLimit)) < 0`, () => this.call('overflowStack', pointer));
  }

  /** What `body` emits runs before all else. */
  private prefix<T>(body: () => T): T {
    const rest = this.unit.code.splice(0);
    const result = body();
    this.unit.code.push(...rest);
    return result;
  }

  private push(value: Expression, program: Program = this.unit.code): Program {
    return parse(value, program, this.slotOf);
  }

  private readonly slotOf = (name: string): number | undefined =>
    name[0] === '$' ? Number(name.slice(1)) : this.slots.get(name);

  /** Names the value that was pushed last. */
  private pop(): string {
    const slot = SLOT.FIRST_TEMPORARY + this.temporaries++;
    this.unit.code.push(Op.Set, slot);
    return `$${slot}`;
  }

  private access(size: AccessSize, isStore: boolean, isSigned: boolean): number {
    return this.unit.accesses.push({ unit: this.unit, pc: this.pc, size, isStore, isSigned, memories: 0 }) - 1;
  }

  private invoke<Cpu = TranslatingCpu>(
    method: NoInfer<keyof Cpu & string>,
    pc: number | null,
    text: string | null,
    parameters: Expression[],
  ): string {
    const { code, calls } = this.unit;
    for (const parameter of parameters) this.push(parameter);
    code.push(Op.Call, calls.push({ name: method, method: null, text, count: parameters.length, pc }) - 1);
    return this.pop();
  }
}
