// The stack machine's programs as WebAssembly.

import { CODE_MAP_SHIFT } from '../../kernel/arena.ts';
import { type Assembler, type Label, type Signature, WASM } from './assembler.ts';
import { Op } from './interpreter.ts';
import { SLOT } from './state.ts';
import {
  type Access,
  type Call,
  MAX_MEMORIES,
  MAX_PARAMETERS,
  NEEDS_HOST,
  type Program,
  type Sites,
  type Unit,
} from './unit.ts';

export interface MemoryLayout {
  readonly base: number;
  readonly size: number;
  /** In the arena. */
  readonly offset: number;
}

/** All that compiled code assumes of a machine. */
export interface Layout {
  readonly bigEndian: boolean;
  readonly memories: readonly MemoryLayout[];
  readonly codeMapOffset: number;
  readonly isShared: boolean;
}

/** `Host`'s methods, with an index in place of the access or call. */
export const IMPORTS: readonly Signature[] = [
  { name: 'load', parameters: 3, hasResult: true },
  { name: 'store', parameters: 4, hasResult: false },
  { name: 'call', parameters: 2 + MAX_PARAMETERS, hasResult: true },
];
const [LOAD, STORE, CALL] = IMPORTS.keys();

/** `LEFT` is the cycles that remain after the present block. Slots of the state get the locals from `COUNT` up. */
export const LOCAL = { ENTRY: 0, LEFT: 1, PC: 2, UNSPENT: 3, STOP: 4, A: 5, B: 6, C: 7, COUNT: 8 };

/** A branch to this leaves the interpreter to go on at `LOCAL.PC`, and gives `LOCAL.UNSPENT` cycles back. */
export const GIVE_UP = 'give up';

const SAME_IN_WASM: Readonly<Partial<Record<Op, number>>> = {
  [Op.Select]: WASM.SELECT,
  [Op.IsZero]: WASM.EQZ,
  [Op.LeadingZeros]: WASM.CLZ,
  [Op.Add]: WASM.ADD,
  [Op.Subtract]: WASM.SUB,
  [Op.Multiply]: WASM.MUL,
  [Op.And]: WASM.AND,
  [Op.Or]: WASM.OR,
  [Op.Xor]: WASM.XOR,
  [Op.ShiftLeft]: WASM.SHL,
  [Op.ShiftRight]: WASM.SHR_S,
  [Op.ShiftRightUnsigned]: WASM.SHR_U,
  [Op.RotateLeft]: WASM.ROTL,
  [Op.Equal]: WASM.EQ,
  [Op.NotEqual]: WASM.NE,
  [Op.Less]: WASM.LT_S,
  [Op.LessUnsigned]: WASM.LT_U,
  [Op.Greater]: WASM.GT_S,
  [Op.GreaterUnsigned]: WASM.GT_U,
  [Op.AtMost]: WASM.LE_S,
  [Op.AtMostUnsigned]: WASM.LE_U,
  [Op.AtLeast]: WASM.GE_S,
  [Op.AtLeastUnsigned]: WASM.GE_U,
};
const STORES = { 1: WASM.STORE8, 2: WASM.STORE16, 4: WASM.STORE };

/**
 * Every write to a register goes to the state at once, so code can be left anywhere at no cost. Within a block, a
 * local keeps a copy.
 */
export class UnitCompiler {
  private readonly locals = new Map<number, number>();
  /** The registers whose locals are up to date. */
  private readonly copied = new Set<number>();
  private conditions = 0;
  /** The present unit has changed nothing yet, so the interpreter could still do it all. */
  private isUntouched = false;
  private hasCalledHost = false;

  constructor(
    private readonly out: Assembler,
    private readonly layout: Layout,
    private readonly sites: Sites,
  ) {}

  get localCount(): number {
    return LOCAL.COUNT + this.locals.size;
  }

  startBlock(): void {
    this.copied.clear();
  }

  /** Code that may not run, and so cannot be trusted to have made copies. */
  conditionally(body: () => void): void {
    this.conditions++;
    body();
    this.conditions--;
  }

  /** `ahead` cycles of its block come after the unit. Returns whether its code can set `LOCAL.STOP`. */
  compileUnit(unit: Unit, ahead: number): boolean {
    this.isUntouched = true;
    this.hasCalledHost = false;
    this.compile(unit.code, unit, ahead);
    return this.hasCalledHost;
  }

  compile(program: Program, unit: Unit, ahead: number): void {
    const { out } = this;
    for (let at = 0; at < program.length; at += 2) {
      const op: Op = program[at];
      const operand = program[at + 1];
      if (op === Op.Constant) out.constant(operand);
      else if (op === Op.Get) this.get(operand);
      else if (op === Op.Set) this.set(operand);
      else if (op === Op.Load || op === Op.Store) this.access(unit.accesses[operand], ahead);
      else if (op === Op.Call) this.call(unit.calls[operand], ahead);
      else if (op === Op.If || op === Op.End) this.condition(op === Op.If);
      else if (op === Op.ProductHigh) this.productHigh(operand);
      else if (op === Op.Quotient || op === Op.Remainder) this.divide(op, operand !== 0);
      else out.op(SAME_IN_WASM[op] as number);
    }
  }

  private localOf(slot: number): number {
    if (!this.locals.has(slot)) this.locals.set(slot, this.localCount);
    return this.locals.get(slot) as number;
  }

  private get(slot: number): void {
    const { out, copied } = this;
    if (slot >= SLOT.FIRST_TEMPORARY || copied.has(slot)) {
      out.get(this.localOf(slot));
      return;
    }
    out.loadSlot(slot);
    if (slot < SLOT.FIRST_REGISTER || this.conditions > 0) return;
    out.tee(this.localOf(slot));
    copied.add(slot);
  }

  private set(slot: number): void {
    const local = this.localOf(slot);
    this.out.set(local);
    if (slot >= SLOT.FIRST_TEMPORARY) return;
    this.isUntouched = false;
    this.out.storeSlot(slot, local);
    if (this.conditions === 0) this.copied.add(slot);
  }

  private condition(opens: boolean): void {
    if (opens) this.out.open(WASM.IF);
    else this.out.close();
    this.conditions += opens ? 1 : -1;
  }

  private productHigh(unsignedSides: number): void {
    const extend = (side: number): number => (unsignedSides & side ? WASM.EXTEND_U64 : WASM.EXTEND_S64);
    this.out.set(LOCAL.B).op(extend(1)).get(LOCAL.B).op(extend(2)).op(WASM.MUL64);
    this.out.constant(32, WASM.CONST64).op(WASM.SHR_U64).op(WASM.WRAP64);
  }

  /** WebAssembly traps on a zero divisor, and on the lowest number over -1. A product is right for both divisors. */
  private divide(op: Op, isUnsigned: boolean): void {
    const { out } = this;
    const isQuotient = op === Op.Quotient;
    out.set(LOCAL.B).set(LOCAL.A).get(LOCAL.B);
    if (!isUnsigned) out.constant(1).op(WASM.ADD).constant(1).op(WASM.GT_U);
    out.open(WASM.IF, null, true).get(LOCAL.A).get(LOCAL.B);
    if (isUnsigned) out.op(isQuotient ? WASM.DIV_U : WASM.REM_U);
    else out.op(isQuotient ? WASM.DIV_S : WASM.REM_S);
    out.op(WASM.ELSE);
    if (isQuotient) out.get(LOCAL.A).get(LOCAL.B).op(WASM.MUL);
    else out.constant(0);
    out.close();
  }

  private call(call: Call, ahead: number): void {
    const { out } = this;
    for (let index = call.count - 1; index >= 0; index--) out.set(LOCAL.A + index);
    this.startHostCall(this.sites.calls.push(call) - 1, ahead);
    for (let index = 0; index < MAX_PARAMETERS; index++) {
      if (index < call.count) out.get(LOCAL.A + index);
      else out.constant(0);
    }
    this.endHostCall(CALL);
  }

  /**
   * Tries each memory that the access has been seen to reach, and otherwise asks the CPU. Most need neither, and are far
   * quicker to compile if they give up instead.
   */
  private access(access: Access, ahead: number): void {
    const { out } = this;
    const { unit, isStore } = access;
    const memories = this.layout.memories.filter((_, index) => index < MAX_MEMORIES && access.memories & (1 << index));
    if (isStore) out.set(LOCAL.B);
    out.set(LOCAL.A);
    if (this.isUntouched && memories.length === 1 && !(access.memories & NEEDS_HOST)) {
      out
        .constant(unit.address)
        .set(LOCAL.PC)
        .constant(ahead + unit.instructions)
        .set(LOCAL.UNSPENT);
      this.reach(access, memories[0], GIVE_UP);
      this.isUntouched = !isStore;
      return;
    }
    out.open(WASM.BLOCK, 'done', !isStore);
    for (const memory of memories) {
      out.open(WASM.BLOCK, 'elsewhere');
      this.reach(access, memory, 'elsewhere');
      out.branch('done').close();
    }
    this.startHostCall(this.sites.accesses.push(access) - 1, ahead);
    out.get(LOCAL.A);
    if (isStore) out.get(LOCAL.B);
    this.endHostCall(isStore ? STORE : LOAD);
    out.close();
  }

  /** The rotation makes a misaligned offset a large one, so one test covers bounds and alignment. */
  private reach({ size, isStore, isSigned }: Access, memory: MemoryLayout, otherwise: Label): void {
    const { out, layout } = this;
    const shift = size >> 1;
    const swaps = layout.bigEndian && size > 1;
    out.get(LOCAL.A);
    if (memory.base !== 0) out.constant(memory.base).op(WASM.SUB);
    out.tee(LOCAL.C);
    if (shift > 0) out.constant(32 - shift).op(WASM.ROTL);
    out
      .constant(memory.size >>> shift)
      .op(WASM.GE_U)
      .branch(otherwise, WASM.BR_IF);
    if (isStore) {
      out.get(LOCAL.C).constant(CODE_MAP_SHIFT).op(WASM.SHR_U);
      out.memory(WASM.LOAD8_U, layout.codeMapOffset + (memory.offset >>> CODE_MAP_SHIFT));
      out.branch(otherwise, WASM.BR_IF).get(LOCAL.C).get(LOCAL.B);
      if (swaps) this.swapBytes(size, false);
      out.memory(STORES[size], memory.offset);
      return;
    }
    const narrow = size === 1 ? [WASM.LOAD8_U, WASM.LOAD8_S] : [WASM.LOAD16_U, WASM.LOAD16_S];
    out.get(LOCAL.C).memory(size === 4 ? WASM.LOAD : narrow[Number(isSigned)], memory.offset);
    if (swaps) this.swapBytes(size, isSigned);
  }

  private swapBytes(size: number, isSigned: boolean): void {
    const { out } = this;
    out.tee(LOCAL.B);
    if (size === 4) {
      out.constant(0xff00ff00).op(WASM.AND).constant(8).op(WASM.ROTL);
      out.get(LOCAL.B).constant(0x00ff00ff).op(WASM.AND).constant(24).op(WASM.ROTL);
    } else {
      out
        .constant(24)
        .op(WASM.SHL)
        .constant(16)
        .op(isSigned ? WASM.SHR_S : WASM.SHR_U);
      out.get(LOCAL.B).constant(8).op(WASM.SHR_U).constant(0xff).op(WASM.AND);
    }
    out.op(WASM.OR);
  }

  private startHostCall(index: number, ahead: number): void {
    this.isUntouched = false;
    this.hasCalledHost = true;
    this.out.constant(index).get(LOCAL.LEFT).constant(ahead).op(WASM.ADD);
  }

  private endHostCall(index: number): void {
    this.out.call(index).loadSlot(SLOT.STOP).set(LOCAL.STOP);
  }
}
