// Turns sequences and choices back into statements wherever it can. It runs after the order of operands is fixed,
// when no operand minds another's effects going first.
//
// Invariant: an effect moves only out of an operand that is sure to be evaluated, so each runs as often as before.

import { not, unseq } from '../ir/build.ts';
import { discard } from '../ir/effects.ts';
import type { Expr, Routine, Stmt } from '../ir/nodes.ts';
import { isConstant, isNever } from '../ir/value.ts';
import { isChoice, mapBlocks, withOperands } from '../ir/walk.ts';
import type { Place } from '../refusal.ts';

export function flatten(routine: Routine): void {
  const returnsNothing = isConstant(routine.result);

  const flattenBlock = (body: readonly Stmt[]): Stmt[] =>
    body.flatMap((outer) => {
      const stmt = mapBlocks(outer, flattenBlock);
      if (!('expr' in stmt) || stmt.is === 'loop') return [stmt];
      if (stmt.is === 'do') return perform(stmt.expr);
      if (stmt.is === 'return' && returnsNothing)
        return [...perform(stmt.expr), { ...stmt, expr: { ...stmt.expr, is: 'const', operands: [] } }];
      if (stmt.is === 'return') return deliver(stmt.expr, (expr) => ({ ...stmt, expr }));
      const [before, expr] = hoist(stmt.expr);
      return [...before, ...(stmt.is === 'if' ? choose(expr, stmt.yes, stmt.no, stmt.at) : [{ ...stmt, expr }])];
    });

  const body = flattenBlock(routine.body);
  routine.body = returnsNothing && body.at(-1)?.is === 'return' ? body.slice(0, -1) : body;
}

function choose(test: Expr, yes: readonly Stmt[], no: readonly Stmt[], at: Place): Stmt[] {
  if (yes.length > 0) return [{ is: 'if', expr: test, yes, no, at }];
  return no.length > 0 ? [{ is: 'if', expr: not(test), yes: no, no: [], at }] : perform(test);
}

function perform(whole: Expr): Stmt[] {
  return discard(whole).flatMap((effect): Stmt[] => {
    if (effect.is === 'assign') {
      return deliver(effect.operands[0], (value) => ({ is: 'do', expr: withOperands(effect, [value]), at: effect.at }));
    }
    const [before, expr] = hoist(effect);
    if (expr.is !== 'cond') return [...before, { is: 'do', expr, at: expr.at }];
    return [...before, ...choose(expr.operands[0], perform(expr.operands[1]), perform(expr.operands[2]), expr.at)];
  });
}

/** Statements that compute a value and hand it to `use`, in each arm if it is a choice with effects. */
function deliver(whole: Expr, use: (value: Expr) => Stmt): Stmt[] {
  if (isNever(whole.value)) return perform(whole);
  const [before, expr] = hoist(whole);
  const [test, yes, no] = expr.operands;
  const isSplit = expr.is === 'cond' && [yes, no].some((arm) => arm.is === 'seq' || isNever(arm.value));
  return [...before, ...(isSplit ? choose(test, deliver(yes, use), deliver(no, use), expr.at) : [use(expr)])];
}

/** Splits off the effects that always run before an expression's result. */
function hoist(expr: Expr): [Stmt[], Expr] {
  if (expr.is === 'seq') {
    const [effects, result] = unseq(expr);
    const [before, rest] = hoist(result);
    return [[...effects.flatMap(perform), ...before], rest];
  }
  const parts = expr.operands.map((operand, i): [Stmt[], Expr] =>
    isChoice(expr) && i > 0 ? [[], operand] : hoist(operand),
  );
  return [
    parts.flatMap(([before]) => before),
    withOperands(
      expr,
      parts.map(([, operand]) => operand),
    ),
  ];
}
