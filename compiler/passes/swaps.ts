// Removes byte swaps. A number that comes from a wire format, and is only compared or sent on, can stay in the wire's
// byte order: so can the variables, parameters and fields that hold it.
//
// Invariant: a holder is swapped in every write and every read of it, or in none. Fields that one access can reach
// are one holder, and only those that start as zero are taken.

import type { Cell } from '../analyse/memory.ts';
import type { Solver } from '../analyse/solver.ts';
import { constant, intrinsic, node, whole } from '../ir/build.ts';
import type { Expr, Routine, Variable } from '../ir/nodes.ts';
import { within } from '../ir/range.ts';
import { isWith, liftEffects } from '../ir/shapes.ts';
import { includes, unsignedOf, type Value } from '../ir/value.ts';
import { mapBody, mapOperands, mapRoots, visitBody, withOperands } from '../ir/walk.ts';
import { Flows, type Holder } from './flows.ts';
import { arithmetic } from './typed.ts';

type Bits = 16 | 32;

const WIDTHS: readonly Bits[] = [16, 32];

export function swapped(expr: Expr, bits: Bits): Expr {
  return intrinsic(`swap${bits}`, [expr], expr.at);
}

/** `roots` are called from outside, so their parameters stay as they are. */
export function removeSwaps(solver: Solver, routines: readonly Routine[], roots: readonly Routine[]): void {
  for (const routine of routines) routine.body = mapBody(routine.body, (expr) => liftEffects(expr, joinSwaps));
  const flows = new Flows(solver, routines);
  const fixed = new Set<Holder>([...routines, ...roots.flatMap(({ parameters }) => [...parameters.keys()])]);
  const fields = new Map<Holder, Bits | null>();
  for (const { body } of routines) {
    visitBody(body, (expr) => {
      if (expr.is !== 'get' && expr.is !== 'set') return;
      const [field, bits] = [flows.fieldOf(expr), widthOfField(flows.cellsOf(expr))];
      fields.set(field, fields.has(field) && fields.get(field) !== bits ? null : bits);
    });
  }

  for (;;) {
    const rewriter = new Rewriter(flows, fields);
    // A debugger would show such variables the wrong way round.
    const failed = solver.keepsCalls ? [] : rewriter.choose(flows.all.filter(([holder]) => !fixed.has(holder)));
    const bodies =
      failed.length === 0 ? routines.map(({ body }) => mapRoots(body, (expr) => rewriter.rewrite(expr))) : [];
    const unfit = [...failed, ...rewriter.unprofitable];
    for (const holder of unfit) fixed.add(holder);
    if (unfit.length > 0) continue;
    for (const [index, routine] of routines.entries()) {
      routine.body = bodies[index];
      routine.parameters = new Map([...routine.parameters].map(([name, value]) => [name, rewriter.held(name, value)]));
    }
    return;
  }
}

/** Its type must have room for any order of the bytes, and its first value must be the same in both. */
function widthOfField(slots: readonly Cell[]): Bits | null {
  if (slots.some(({ initial }) => initial.kind !== 'number' || initial.lo !== 0n)) return null;
  const isWhole = (bits: Bits): boolean =>
    slots.every(({ value }) => includes(value, unsignedOf(bits)) && includes(unsignedOf(bits), value));
  return WIDTHS.find(isWhole) ?? null;
}

/** Without wraps, which change none of the low 32 bits. */
function bare(expr: Expr): Expr {
  return expr.is === 'wrap' && expr.kind === 'number' && expr.bits === 32 ? bare(expr.operands[0]) : expr;
}

function isSwap(expr: Expr, bits: Bits): boolean {
  return expr.is === 'intrinsic' && expr.name === `swap${bits}` && includes(unsignedOf(bits), expr.operands[0].value);
}

/** Two swapped halves as one swapped word. */
function joinSwaps(expr: Expr): Expr {
  if (expr.is !== 'wrap' || expr.signed || bare(expr) === expr) return expr;
  const word = bare(expr);
  if (word.is !== 'arithmetic' || word.operator !== '|') return expr;
  const [shifted, low] = (isSwap(word.operands[1], 16) ? word.operands : word.operands.toReversed()).map(bare);
  if (!isWith(shifted, '<<', 16n) || !isSwap(shifted.operands[0], 16) || !isSwap(low, 16)) return expr;
  const { at } = expr;
  const upper = arithmetic('<<', low.operands[0], whole('number', 16, at), at);
  return swapped(arithmetic('|', shifted.operands[0].operands[0], upper, at), 32);
}

class Rewriter {
  /** The holders that keep their numbers swapped. */
  private readonly widths = new Map<Holder | null, Bits>();
  /** For each, its reads that need a swap less those that are spared one. */
  private readonly costs = new Map<Holder, number>();

  /** `fields` has the one width, if any, at which each field may be swapped. */
  constructor(
    private readonly flows: Flows,
    private readonly fields: ReadonlyMap<Holder, Bits | null>,
  ) {}

  /** Takes each holder that is given something swapped. Returns those of them that are given anything else too. */
  choose(flows: readonly (readonly [Holder, Expr])[]): Holder[] {
    for (let known = -1; known !== this.widths.size; ) {
      known = this.widths.size;
      for (const [holder, value] of flows) {
        const allowed = WIDTHS.filter((width) => !this.fields.has(holder) || this.fields.get(holder) === width);
        const bits = allowed.find((width) => value.is !== 'const' && this.canUndo(value, width));
        if (bits && !this.widths.has(holder)) this.widths.set(holder, bits);
      }
    }
    return flows.flatMap(([holder, value]) => {
      const bits = this.widths.get(holder);
      return bits && !this.canUndo(value, bits) ? [holder] : [];
    });
  }

  get unprofitable(): Holder[] {
    return [...this.costs].flatMap(([holder, cost]) => (cost >= 0 ? [holder] : []));
  }

  held(holder: Holder, value: Value): Value {
    const bits = this.widths.get(holder);
    return bits ? unsignedOf(bits) : value;
  }

  private holderRead(expr: Expr): Holder | null {
    return expr.is === 'local' ? expr.variable : expr.is === 'get' ? this.flows.fieldOf(expr) : null;
  }

  rewrite(expr: Expr): Expr {
    const { operands, at } = expr;
    const [first] = operands;
    const own = this.widths.get(this.holderRead(expr));
    if (own) return this.knownAs(swapped(this.read(expr, own, 1), own), expr);
    for (const bits of WIDTHS) {
      const isEquality = expr.is === 'compare' && expr.operator[0] === '=';
      if ((isEquality || isSwap(expr, bits)) && operands.every((operand) => this.canUndo(operand, bits))) {
        const undone = operands.map((operand) => this.undo(operand, bits));
        return isEquality ? withOperands(expr, undone) : undone[0];
      }
      if (isWith(expr, '>>', BigInt(bits - 8)) && this.canUndo(first, bits)) {
        return this.knownAs(arithmetic('&', this.undo(first, bits), whole('number', 0xff, at), at), expr);
      }
    }
    if (isSwap(expr, 16) && isWith(first, '&', 0xffffn)) return this.rewrite(withOperands(expr, [first.operands[0]]));
    const parameters: (Variable | null)[] = expr.is === 'invoke' ? [...expr.routine.parameters.keys()] : [];
    const targets =
      expr.is === 'assign' ? [expr.variable] : expr.is === 'set' ? [null, this.flows.fieldOf(expr)] : parameters;
    return mapOperands(expr, (operand, index) => {
      const bits = this.widths.get(targets[index]);
      return bits ? this.undo(operand, bits) : this.rewrite(operand);
    });
  }

  /** Whether `expr` with its bytes swapped costs no swap. */
  private canUndo(expr: Expr, bits: Bits): boolean {
    if (!includes(unsignedOf(bits), expr.value) || expr.value.kind !== 'number') return false;
    return this.canUndoLowBits(expr, bits);
  }

  private canUndoLowBits(whole: Expr, bits: Bits): boolean {
    const expr = bare(whole);
    const [first] = expr.operands;
    if (expr.is === 'const') return bits === 32 || within(expr.value, unsignedOf(bits));
    if (isSwap(expr, bits)) return !this.canUndo(first, bits);
    if (this.widths.get(this.holderRead(expr)) === bits) return true;
    if (expr.is !== 'arithmetic' || expr.value.kind !== 'number') return false;
    if (bits === 16 && this.isHalfOfWord(expr)) return true;
    return '&|^'.includes(expr.operator) && expr.operands.every((operand) => this.canUndoLowBits(operand, bits));
  }

  private isHalfOfWord(expr: Expr): boolean {
    const [word] = expr.operands;
    return isWith(expr, '>>', 16n)
      ? this.canUndo(word, 32)
      : isWith(expr, '&', 0xffffn) && this.canUndoLowBits(word, 32);
  }

  private undo(given: Expr, bits: Bits): Expr {
    const expr = bare(given);
    const { at, operands } = expr;
    const [first] = operands;
    if (expr.is === 'const') {
      const bytes = Buffer.alloc(bits / 8);
      bytes.writeUIntBE(Number(BigInt.asUintN(bits, expr.value.lo)), 0, bytes.length);
      const { value } = whole('number', bytes.readUIntLE(0, bytes.length), at);
      return constant(value, at, expr.label && `swapped ${expr.label}`);
    }
    if (isSwap(expr, bits)) return this.rewrite(first);
    if (expr.is !== 'arithmetic') return this.read(expr, bits, -1);
    if (bits === 16 && this.isHalfOfWord(expr)) {
      const [operator, right] = expr.operator === '>>' ? (['&', 0xffff] as const) : (['>>', 16] as const);
      return arithmetic(operator, this.undo(first, 32), whole('number', right, at), at);
    }
    return arithmetic(expr.operator, this.undo(first, bits), this.undo(operands[1], bits), at);
  }

  /** What a swapped holder holds. */
  private read(expr: Expr, bits: Bits, cost: number): Expr {
    const holder = this.holderRead(expr) as Holder;
    this.costs.set(holder, (this.costs.get(holder) ?? 0) + cost);
    return { ...expr, operands: expr.operands.map((operand) => this.rewrite(operand)), value: unsignedOf(bits) };
  }

  /** Keeps what the analysis found of `original`. */
  private knownAs(expr: Expr, { value, at }: Expr): Expr {
    return node({ is: 'wrap', kind: 'number', bits: 32, signed: false }, [expr], at, value);
  }
}
