// Constructors for nodes.

import type { Place } from '../refusal.ts';
import { INTRINSICS } from './intrinsics.ts';
import type { Comparison, Expr, Operation, Stmt, Variable } from './nodes.ts';
import { EITHER, integer, isNever, join, NEVER, NULL, truth, UNDEFINED, type Value } from './value.ts';

export function node(operation: Operation, operands: readonly Expr[], at: Place, value: Value = NEVER): Expr {
  return Object.assign({ is: operation.is, operands, at, value }, operation);
}

export function constant(value: Value, at: Place, label?: string): Expr {
  return node({ is: 'const', label }, [], at, value);
}

export function whole(kind: 'number' | 'bigint', value: number | bigint, at: Place): Expr {
  return constant(integer(kind, BigInt(value)), at);
}

export function boolean(value: boolean, at: Place): Expr {
  return constant(truth(value), at);
}

export function nothing(at: Place): Expr {
  return constant(UNDEFINED, at);
}

export function local(variable: Variable, at: Place, value: Value = NEVER): Expr {
  return node({ is: 'local', variable }, [], at, value);
}

export function assign(variable: Variable, value: Expr, at: Place = value.at): Expr {
  return node({ is: 'assign', variable }, [value], at, isNever(value.value) ? NEVER : UNDEFINED);
}

export function cond(test: Expr, yes: Expr, no: Expr): Expr {
  return node({ is: 'cond' }, [test, yes, no], test.at, join(yes.value, no.value));
}

export function not(test: Expr): Expr {
  return test.is === 'not' ? test.operands[0] : node({ is: 'not' }, [test], test.at, EITHER);
}

export function logical(is: 'and' | 'or', left: Expr, right: Expr): Expr {
  return node({ is }, [left, right], left.at, EITHER);
}

export function compare(operator: Comparison, left: Expr, right: Expr, at: Place): Expr {
  return node({ is: 'compare', operator }, [left, right], at, EITHER);
}

/** Or undefined. */
export function isNull(expr: Expr): Expr {
  return compare('==', expr, constant(NULL, expr.at), expr.at);
}

export function get(owner: Expr, name: string, at: Place): Expr {
  return node({ is: 'get', name }, [owner], at);
}

export function intrinsic(name: string, operands: readonly Expr[], at: Place): Expr {
  return node({ is: 'intrinsic', name }, operands, at, INTRINSICS[name]?.result);
}

export function thrown(message: Value, at: Place): Expr {
  return node({ is: 'trap', cause: 'THROWN' }, [constant(message, at)], at);
}

export function seq(effects: readonly Expr[], result: Expr): Expr {
  const all: Expr[] = [];
  // `flatMap` takes several times as long, and this runs for most nodes.
  for (const expr of [...effects, result])
    for (const part of expr.is === 'seq' ? expr.operands : [expr]) all.push(part);
  const kept = all.filter((expr, index) => index === all.length - 1 || (expr.is !== 'const' && expr.is !== 'local'));
  return kept.length === 1 ? kept[0] : node({ is: 'seq' }, kept, result.at, result.value);
}

/** The two halves of a `seq`; anything else is a result with no effects before it. */
export function unseq(expr: Expr): [effects: readonly Expr[], result: Expr] {
  return expr.is === 'seq' ? [expr.operands.slice(0, -1), expr.operands[expr.operands.length - 1]] : [[], expr];
}

export function temporary(name: string = 't'): Variable {
  return { name, temporary: true };
}

/** Puts a value in a new variable: returns the assignment, and a read of it. */
export function hold(expr: Expr, name?: string): [save: Expr, read: Expr] {
  if (expr.is === 'const') return [expr, expr];
  const variable = temporary(name);
  return [assign(variable, expr), local(variable, expr.at, expr.value)];
}

/** Evaluates `expr` once, for `use` to read as often as it likes. */
export function share(expr: Expr, use: (read: Expr) => Expr): Expr {
  const [save, read] = hold(expr);
  return seq([save], use(read));
}

/** Like `share`, where nothing is assigned between the reads. A variable is tested itself, so that the outcome narrows it. */
export function inspect(expr: Expr, test: (read: Expr) => Expr): Expr {
  return expr.is === 'local' ? test(expr) : share(expr, test);
}

export function perform(expr: Expr): Stmt {
  return { is: 'do', expr, at: expr.at };
}
