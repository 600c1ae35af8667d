// JavaScript evaluates operands left to right, and C in any order. Where it matters, the earlier go into temporaries.

import { hold, seq } from '../ir/build.ts';
import { conflict, effectsOf, ownEffects } from '../ir/effects.ts';
import type { Expr, Routine } from '../ir/nodes.ts';
import { mapBody, withOperands } from '../ir/walk.ts';

export function fixOrder(routine: Routine): void {
  routine.body = mapBody(routine.body, order);
}

function order(expr: Expr): Expr {
  if (expr.is === 'seq' || expr.is === 'cond' || expr.is === 'and' || expr.is === 'or') return expr;
  const saves: Expr[] = [];
  const operands = expr.operands.map((operand, i) => {
    const effects = effectsOf(operand);
    // In `x = (x = 1, 2)` C does not order the two stores either.
    const clashes = ownEffects(expr).assigns.some((variable) => effects.assigns.includes(variable));
    if (!clashes && !expr.operands.slice(i + 1).some((later) => conflict(effects, effectsOf(later)))) return operand;
    const [save, read] = hold(operand);
    saves.push(save);
    return read;
  });
  return saves.length > 0 ? seq(saves, withOperands(expr, operands)) : expr;
}
