// Recognising the shapes of typed expressions.

import { seq, unseq } from './build.ts';
import type { Expr } from './nodes.ts';
import type { ArithmeticOperator } from './range.ts';
import { includes, isNever } from './value.ts';
import { withOperands } from './walk.ts';

/** Whether `expr` is something `operator` the constant `right`. */
export function isWith(expr: Expr, operator: ArithmeticOperator, right: bigint): boolean {
  const second = expr.operands[1];
  return expr.is === 'arithmetic' && expr.operator === operator && second.is === 'const' && second.value.lo === right;
}

/** Whether the two surely have the same value and no effect, if nothing is assigned in between. */
export function isSame(a: Expr, b: Expr): boolean {
  const haveSameOperands = (): boolean => a.operands.every((operand, index) => isSame(operand, b.operands[index]));
  if (a.is === 'const' && b.is === 'const') return includes(a.value, b.value) && includes(b.value, a.value);
  if (a.is === 'local' && b.is === 'local') return a.variable === b.variable;
  if (a.is === 'get' && b.is === 'get') return a.name === b.name && haveSameOperands();
  return a.is === 'arithmetic' && b.is === 'arithmetic' && a.operator === b.operator && haveSameOperands();
}

/**
 * Shows `rewrite` an operation without the effects that come before its operands, and puts those first. Only for use
 * once the order of operands is fixed.
 */
export function liftEffects(expr: Expr, rewrite: (expr: Expr) => Expr): Expr {
  if (expr.is !== 'arithmetic' && expr.is !== 'wrap' && expr.is !== 'compare') return rewrite(expr);
  if (expr.operands.some(({ value }) => isNever(value))) return expr;
  const parts = expr.operands.map(unseq);
  const results = parts.map(([, result]) => result);
  return seq(
    parts.flatMap(([effects]) => effects),
    rewrite(withOperands(expr, results)),
  );
}
