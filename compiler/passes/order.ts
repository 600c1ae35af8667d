// JavaScript evaluates operands left to right, and C in any order. Where it matters, the earlier go into temporaries.
//
// Invariant: afterwards, no operand's effects conflict with those of a later operand of the same node.

import { hold, seq } from '../ir/build.ts';
import { conflict, effectsOf, isPure, ownEffects } from '../ir/effects.ts';
import type { Expr, Routine } from '../ir/nodes.ts';
import { I32, within } from '../ir/range.ts';
import { isChoice, mapBody, withOperands } from '../ir/walk.ts';
import { arithmetic, wrap } from './typed.ts';

export function fixOrder(routine: Routine): void {
  routine.body = mapBody(mapBody(routine.body, narrow), order);
}

/** Under a wrap, a temporary needs no more bits than the result keeps. */
function narrow(expr: Expr): Expr {
  const wrapInside = (part: Expr): Expr => {
    if (part.is !== 'arithmetic' || !'+-*'.includes(part.operator) || isPure(part)) return part;
    const [left, right] = part.operands
      .map(wrapInside)
      .map((side) => (within(side.value, I32) ? side : wrap(32, false, side)));
    return arithmetic(part.operator, left, right, part.at);
  };
  return expr.is === 'wrap' && expr.kind === 'number' && expr.bits === 32
    ? withOperands(expr, expr.operands.map(wrapInside))
    : expr;
}

function order(expr: Expr): Expr {
  if (expr.is === 'seq' || isChoice(expr)) return expr;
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
