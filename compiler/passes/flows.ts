// Where a routine's values go, for analyses that follow one property of them through the whole program.

import type { Expr, Routine, Stmt, Variable } from '../ir/nodes.ts';
import { visitBody, visitStmts } from '../ir/walk.ts';

/** A variable, a routine's result, or the fields of one name. */
export type Holder = Variable | Routine | string;

/** Each value that a routine puts somewhere. */
export function flowsOf(routine: Routine): [Holder, Expr][] {
  const flows: [Holder, Expr][] = [];
  visitStmts(routine.body, (stmt) => stmt.is === 'return' && flows.push([routine, stmt.expr]));
  visitBody(routine.body, (expr) => {
    if (expr.is === 'assign') flows.push([expr.variable, expr.operands[0]]);
    if (expr.is === 'set') flows.push([expr.name, expr.operands[1]]);
    if (expr.is !== 'invoke') return;
    for (const [i, parameter] of [...expr.routine.parameters.keys()].entries())
      flows.push([parameter, expr.operands[i]]);
  });
  return flows;
}

export function assigns(body: readonly Stmt[], variable: Variable): boolean {
  let found = false;
  visitBody(body, (expr) => {
    found ||= expr.is === 'assign' && expr.variable === variable;
  });
  return found;
}
