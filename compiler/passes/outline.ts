// Moves the end of a routine into one of its own.

import { local, node, perform } from '../ir/build.ts';
import type { Expr, Routine, Stmt, Variable } from '../ir/nodes.ts';
import { isConstant, join, NEVER, UNDEFINED, type Value } from '../ir/value.ts';
import { mapBody, visitBody } from '../ir/walk.ts';

/**
 * `tail` as a call, so that `from` need not save the registers that only it uses. It must be the last that `from`
 * does. It stays as it is unless `from` yields nothing and none of `taken`, the variables set before, is assigned in it.
 */
export function outline(
  from: Routine,
  name: string,
  tail: readonly Stmt[],
  taken: ReadonlySet<Variable>,
): readonly Stmt[] {
  const passed = new Map<Variable, Value>();
  let isPossible = isConstant(from.result);
  visitBody(tail, (expr) => {
    if (expr.is === 'assign' && taken.has(expr.variable)) isPossible = false;
    if (expr.is === 'local' && taken.has(expr.variable)) {
      passed.set(expr.variable, join(passed.get(expr.variable) ?? NEVER, expr.value));
    }
  });
  if (!isPossible) return tail;

  const { at } = from;
  const copies = new Map([...passed.keys()].map((variable) => [variable, { ...variable }]));
  const rename = (expr: Expr): Expr =>
    expr.is === 'local' ? { ...expr, variable: copies.get(expr.variable) ?? expr.variable } : expr;
  const parameters = new Map([...passed].map(([variable, value]) => [copies.get(variable) as Variable, value]));
  const routine: Routine = { name, at, parameters, result: UNDEFINED, body: mapBody(tail, rename), inlining: 'never' };
  const operands = [...passed].map(([variable, value]) => local(variable, at, value));
  return [perform(node({ is: 'invoke', routine }, operands, at, UNDEFINED))];
}
