// Constructors for typed nodes, which leave out whatever the types show to be needless.

import { fitting, passing } from '../analyse/facts.ts';
import type { Heap } from '../heap.ts';
import { compare, cond, constant, isNull, logical, node, not, seq, share, unseq } from '../ir/build.ts';
import { discard, diverge, isPure } from '../ir/effects.ts';
import type { Comparison, Declared, Expr, ExprOf } from '../ir/nodes.ts';
import {
  type ArithmeticOperator,
  calculate,
  contains,
  hull,
  I32,
  isModular,
  overlap,
  rangeOfBits,
  U32,
  within,
  wrapRange,
} from '../ir/range.ts';
import {
  includes,
  integer,
  isConstant,
  isInteger,
  isNever,
  NEVER,
  present,
  type Value,
  withNulls,
  withRange,
} from '../ir/value.ts';
import type { Place } from '../refusal.ts';
import type { TrapCause } from '../traps.ts';

/** A folded field leaves its name in a comment, but these would say nothing. */
const REGISTER_PARTS = /^(base|offset|stride|mask|shift|keepMask)$/;

/** Runs `effects`, then traps. */
export function trap(effects: readonly Expr[], cause: TrapCause, at: Place): Expr {
  return seq(effects.flatMap(discard), node({ is: 'trap', cause }, [], at));
}

/** Replaces an expression whose value is known by its effects and that value. */
export function folded(expr: Expr, value: Value = expr.value): Expr {
  const [effects, result] = [expr.operands.slice(0, -1), expr.operands.at(-1)];
  if (expr.is === 'const' || !isConstant(value)) return expr;
  if (expr.is === 'seq' && result?.is === 'const') return seq(effects.flatMap(discard), result);
  return seq(
    discard(expr),
    constant(value, expr.at, expr.is === 'get' && !REGISTER_PARTS.test(expr.name) ? expr.name : undefined),
  );
}

/** The same expression, known by now to lie within `value`. */
export function narrowed(read: Expr, value: Value): Expr {
  return isConstant(value) ? constant(value, read.at) : { ...read, value };
}

export function nonNull(expr: Expr, at: Place): Expr {
  if (expr.value.nulls === 0) return expr;
  if (expr.value.kind === 'none') return trap([expr], 'NULL', at);
  return folded(node({ is: 'check', cause: 'NULL' }, [expr], at, present(expr.value)));
}

function fitsOneWord(a: Expr, b: Expr): boolean {
  return [I32, U32].some((word) => within(hull(a.value, b.value), word));
}

/** `i + 1 < n` needs 33 bits if `i` can be anything, where `i < n - 1` often needs only 32. */
export function order(operator: Comparison, left: Expr, right: Expr, at: Place): Expr {
  const moved = (sum: Expr, other: Expr): Expr[] => {
    if (sum.is !== 'arithmetic' || !'+-'.includes(sum.operator) || sum.value.kind !== other.value.kind)
      return [sum, other];
    return [sum.operands[0], arithmetic(sum.operator === '+' ? '-' : '+', other, sum.operands[1], at)];
  };
  const [effects, result] = unseq(left);
  const forms =
    isPure(result) && isPure(right) ? [[result, right], moved(result, right), moved(right, result).reverse()] : [];
  const [a, b] = forms.find(([x, y]) => fitsOneWord(x, y)) ?? [result, right];
  return seq(effects, compare(operator, a, b, at));
}

export function truthy(expr: Expr, heap: Heap): Expr {
  const { value, at } = expr;
  if (value.kind === 'boolean' && value.nulls === 0) return expr;
  const zero = isInteger(value) ? integer(value.kind, 0n) : heap.ref('', '').value;
  if (!includes(value, zero)) return not(isNull(expr));
  const isNotZero = (read: Expr): Expr => not(compare('===', read, constant(zero, at), at));
  if (value.nulls === 0) return isNotZero(expr);
  return share(expr, (read) => logical('and', not(isNull(read)), isNotZero(read)));
}

function isIdentity(operator: ArithmeticOperator, other: Value, { is, value }: Expr): boolean {
  if (is !== 'const') return false;
  if (operator === '*' || operator === '/') return value.lo === 1n;
  if (operator === '%') return other.lo >= 0n && other.hi < value.lo;
  if (operator !== '&') return value.lo === 0n;
  return value.lo === -1n || ((value.lo & (value.lo + 1n)) === 0n && within(other, { lo: 0n, hi: value.lo }));
}

export function arithmetic(operator: ArithmeticOperator, left: Expr, right: Expr, at: Place): Expr {
  if (isIdentity(operator, left.value, right)) return left;
  if ('+*&|^'.includes(operator) && isIdentity(operator, right.value, left)) return right;
  const value = withRange(left.value, calculate(operator, left.value, right.value));
  return folded(node({ is: 'arithmetic', operator }, [left, right], at, value));
}

/** C wraps at 32, 64 and 128 bits. Any other width is a mask, and for a sign, a flip and a subtraction. */
export function wrap(bits: number, signed: boolean, expr: Expr): Expr {
  const { value, at } = expr;
  if (within(value, rangeOfBits(bits, signed))) return expr;
  const kind = value.kind === 'bigint' ? 'bigint' : 'number';
  if (bits === 32 || bits === 64 || bits === 128) {
    return folded(
      node({ is: 'wrap', kind, bits, signed }, [expr], at, withRange(value, wrapRange(value, bits, signed))),
    );
  }
  const literal = (number: bigint): Expr => constant(integer(kind, number), at);
  const sign = 1n << BigInt(bits - 1);
  const masked = arithmetic('&', expr, literal(2n * sign - 1n), at);
  return signed ? arithmetic('-', arithmetic('^', masked, literal(sign), at), literal(sign), at) : masked;
}

export function check(template: ExprOf<'check'>, expr: Expr, at: Place): Expr {
  const value = passing(template, expr.value);
  if (isNever(value)) return trap([expr], template.cause, at);
  const isProved = template.cause === 'ZERO' ? !contains(expr.value, 0n) : includes(value, expr.value);
  return isProved ? expr : folded({ ...template, operands: [expr], at, value });
}

export function checkIndex(index: Expr, length: Expr, at: Place): Expr {
  if (index.value.lo >= 0n && index.value.hi < length.value.lo) return index;
  const value = withRange(index.value, overlap(index.value, { lo: 0n, hi: length.value.hi - 1n }));
  return folded(node({ is: 'check', cause: 'INDEX' }, [index, length], at, value));
}

/** A result that is wrapped instead of checked need not be exact on the way either. */
function wrapThroughout(bits: number, signed: boolean, expr: Expr): Expr {
  if (expr.is === 'check' && expr.cause === 'INEXACT')
    return wrap(bits, signed, wrapThroughout(bits, signed, expr.operands[0]));
  if (expr.is !== 'arithmetic' || !isModular(expr.operator)) return expr;
  const [left, right] = expr.operands;
  const wrapped = (operand: Expr): Expr => wrapThroughout(bits, signed, operand);
  return arithmetic(expr.operator, wrapped(left), expr.operator === '<<' ? right : wrapped(right), expr.at);
}

export function fit(given: Expr, declared: Declared, release: boolean, at: Place): Expr {
  const expr = declared.nullable ? given : nonNull(given, at);
  const action = fitting(expr.value, declared, release);
  if (action === 'nothing') return expr;
  const apply = (operand: Expr): Expr => {
    if (action !== 'check') {
      return wrap(action.bits, action.signed, wrapThroughout(Math.max(action.bits, 32), action.signed, operand));
    }
    return check({ is: 'check', cause: 'FIT', range: declared, operands: [], at, value: NEVER }, operand, at);
  };
  return unlessNull(expr, apply);
}

export function unlessNull(expr: Expr, apply: (present: Expr) => Expr): Expr {
  const { value } = expr;
  if (value.nulls === 0) return apply(expr);
  return share(expr, (read) =>
    cond(isNull(read), narrowed(read, withNulls(NEVER, value.nulls)), apply(narrowed(read, present(value)))),
  );
}

/** If an operand never yields, what runs before that is all that is left of the operation. */
export function cutShort(operands: readonly Expr[]): Expr | null {
  const last = operands.findIndex(({ value }) => isNever(value));
  return last < 0 ? null : diverge(operands.slice(0, last + 1).flatMap(discard), operands[last]);
}
