// Typed nodes for floats and for −0. Floats become intrinsics, so the later passes meet arithmetic only on integers.
//
// Invariant: no arithmetic, wrap or range check is given an integer that keeps its sign, and none yields one.

import { fitting } from '../analyse/facts.ts';
import {
  compare,
  cond,
  constant,
  hold,
  intrinsic,
  isNull,
  logical,
  node,
  not,
  seq,
  share,
  whole,
} from '../ir/build.ts';
import { leadOf, type MathOperation, type SignRule } from '../ir/math.ts';
import type { Declared, Expr, ExprOf } from '../ir/nodes.ts';
import { FROM_FLOATS, type Range } from '../ir/range.ts';
import {
  float,
  includes,
  integers,
  isConstant,
  isNever,
  keepsSign,
  MINUS_ZERO,
  NEVER,
  numberOf,
  type Value,
  WHOLE_FLOAT,
  withZeros,
} from '../ir/value.ts';
import type { Place } from '../refusal.ts';
import type { TrapCause } from '../traps.ts';
import * as typed from './typed.ts';

export function isTruthyFloat(expr: Expr): Expr {
  const test = (read: Expr): Expr => intrinsic('floatIsTruthy', [read], expr.at);
  if (expr.value.nulls === 0) return test(expr);
  return share(expr, (read) => logical('and', not(isNull(read)), test(read)));
}

/** A number as an integer that keeps no sign. Of a float, that is its low 32 bits. */
export function plain(expr: Expr): Expr {
  if (expr.value.kind === 'float') return intrinsic('floatToInt32', [expr], expr.at);
  if (!keepsSign(expr.value)) return expr;
  return typed.folded(node({ is: 'convert', kind: 'number' }, [expr], expr.at, withZeros(expr.value, 0n)));
}

/** Traps unless the float is an integer in `range`. */
export function toInteger(expr: Expr, range: Range, cause: TrapCause, at: Place): Expr {
  const check: ExprOf<'check'> = { is: 'check', cause, range, operands: [], at, value: NEVER };
  return typed.check(check, intrinsic('floatToInteger', [expr], at), at);
}

function toFloat(expr: Expr): Expr {
  const { value, at } = expr;
  if (value.kind === 'float') return expr;
  const result = isConstant(value) ? float(numberOf(value)) : WHOLE_FLOAT;
  return typed.folded(node({ is: 'convert', kind: 'float' }, [expr], at, result));
}

/** `value` is what the analysis found. */
export function convert({ kind }: ExprOf<'convert'>, expr: Expr, value: Value, at: Place): Expr {
  if (value.kind === 'float') return toFloat(expr);
  if (kind === 'number' && keepsSign(expr.value)) return expr;
  const integer = expr.value.kind === 'float' ? toInteger(expr, FROM_FLOATS, 'INEXACT', at) : expr;
  return isNever(integer.value)
    ? integer
    : node({ is: 'convert', kind }, [integer], at, integers(kind as 'number', value));
}

function isNegative(read: Expr): Expr {
  const { value, at } = read;
  if (value.kind === 'float') return intrinsic('isMinusZero', [read], at);
  const isBelow = compare('<', read, whole('number', 0, at), at);
  return keepsSign(value) ? logical('or', isBelow, intrinsic('isMinusZero', [read], at)) : isBelow;
}

function signBy(rule: SignRule, [a, b]: readonly Expr[]): Expr {
  if (rule === 'first' || rule === 'not first') return rule === 'first' ? a : not(a);
  if (rule === 'differ') return not(compare('===', a, b, a.at));
  return logical(rule === 'either' ? 'or' : 'and', a, rule === 'first only' ? not(b) : b);
}

/** `compute` on `operands`, with its zero signed by `rule` if the analysis's `value` keeps the sign. */
function signed(
  operands: readonly Expr[],
  value: Value,
  rule: SignRule,
  compute: (reads: readonly Expr[]) => Expr,
): Expr {
  if (!keepsSign(value)) return compute(operands);
  const held = operands.map((operand) => hold(operand));
  const reads = held.map(([, read]) => read);
  const result = compute(reads);
  const withSign = (read: Expr): Expr => {
    const { at } = read;
    const isZero = compare('===', read, whole('number', 0, at), at);
    return cond(logical('and', isZero, signBy(rule, reads.map(isNegative))), constant(MINUS_ZERO, at), read);
  };
  return seq(
    held.map(([save]) => save),
    isNever(result.value) ? result : share(result, withSign),
  );
}

/** `onIntegers` makes the node as if it knew of neither floats nor −0. */
export function math(
  source: Expr,
  operation: MathOperation,
  operands: readonly Expr[],
  value: Value,
  at: Place,
  onIntegers: (operands: readonly Expr[]) => Expr,
): Expr {
  const lead = operands.slice(0, leadOf(source));
  const given = operands.slice(lead.length).map((operand) => typed.nonNull(operand, at));
  const cut = typed.cutShort(given);
  if (cut) return cut;
  const [first, second] = given;
  if (value.kind === 'float' || given.some((operand) => operand.value.kind === 'float')) {
    const subtractsNothing =
      source.is === 'arithmetic' && source.operator === '-' && second?.is === 'const' && second.value.lo === 0n;
    if (subtractsNothing) return first;
    return { ...operation.steps.reduce((inner, step) => [intrinsic(step, inner, at)], given)[0], value };
  }
  if (source.is === 'math')
    return operation.gives === 'boolean' ? { ...intrinsic(operation.steps[0], given, at), value } : first;
  return signed(given, value, operation.sign ?? 'first', (reads) => plain(onIntegers([...lead, ...reads.map(plain)])));
}

export function check(source: ExprOf<'check'>, expr: Expr, value: Value, at: Place): Expr {
  if (value.kind === 'float') return expr;
  if (keepsSign(expr.value) && includes(value, expr.value)) return expr;
  return signed([expr], value, 'first', ([read]) => typed.check(source, plain(read), at));
}

export function fit(given: Expr, declared: Declared, value: Value, release: boolean, at: Place): Expr {
  const expr = declared.nullable ? given : typed.nonNull(given, at);
  if (value.kind === 'float') return expr.value.nulls === 0 ? toFloat(expr) : expr;
  const isFloat = expr.value.kind === 'float';
  if (!isFloat && (!keepsSign(expr.value) || fitting(expr.value, declared, release) === 'nothing'))
    return typed.fit(expr, declared, release, at);
  const fitted = ([read]: readonly Expr[]): Expr =>
    isFloat ? toInteger(read, declared, 'FIT', at) : typed.fit(plain(read), declared, release, at);
  return typed.unlessNull(expr, (present) => signed([present], value, 'first', fitted));
}
