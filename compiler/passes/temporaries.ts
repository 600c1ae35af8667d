// Removes assignments that nothing reads, and puts temporaries back where they are used, so that the C reads well.
//
// Invariant: a value moves only past effects that it does not conflict with, and into a choice only if it is pure.

import { nothing, seq } from '../ir/build.ts';
import { conflict, discard, effectsOf, isPure } from '../ir/effects.ts';
import type { Expr, Routine, Variable } from '../ir/nodes.ts';
import { includes, isNever } from '../ir/value.ts';
import { isChoice, mapBody, mapExpr, visitBody, withOperands } from '../ir/walk.ts';

type Counts = Map<Variable, number>;

function count({ body }: Routine, is: 'local' | 'assign'): Counts {
  const counts: Counts = new Map();
  visitBody(body, (expr) => expr.is === is && counts.set(expr.variable, (counts.get(expr.variable) ?? 0) + 1));
  return counts;
}

export function removeTemporaries(routine: Routine): void {
  for (let changed = true; changed; ) {
    changed = false;
    const reads = count(routine, 'local');
    const writes = count(routine, 'assign');
    routine.body = mapBody(routine.body, (expr) => {
      const simpler = expr.is === 'seq' ? simplifySeq(expr, reads, writes) : removeIfUnread(expr, reads);
      changed ||= simpler !== null;
      return simpler ?? expr;
    });
  }
}

function removeIfUnread(expr: Expr, reads: Counts): Expr | null {
  if (expr.is !== 'assign' || reads.has(expr.variable)) return null;
  return isNever(expr.value) ? expr.operands[0] : seq(discard(expr.operands[0]), nothing(expr.at));
}

/** Null if there is nothing to do. */
function simplifySeq(expr: Expr, reads: Counts, writes: Counts): Expr | null {
  let rest = expr.operands[expr.operands.length - 1];
  let changed = expr.operands.some(({ is }) => is === 'seq');
  for (const effect of expr.operands.slice(0, -1).reverse()) {
    const isCandidate = effect.is === 'assign' && effect.variable.temporary && writes.get(effect.variable) === 1;
    const merged = isCandidate ? merge(effect.variable, effect.operands[0], rest, reads) : null;
    const kept = merged ? [] : discard(effect);
    changed ||= kept.length === 0;
    rest = merged ?? seq(kept, rest);
  }
  return changed ? rest : null;
}

function merge(variable: Variable, given: Expr, rest: Expr, reads: Counts): Expr | null {
  const { uses, assigns } = effectsOf(rest);
  const found = uses.filter((used) => used === variable).length;
  if (found === 0 || found !== reads.get(variable)) return null;
  if (given.is === 'local' && !assigns.includes(given.variable)) {
    reads.set(given.variable, (reads.get(given.variable) ?? 0) + found - 1);
    return mapExpr(rest, (expr) =>
      expr.is === 'local' && expr.variable === variable ? { ...expr, variable: given.variable } : expr,
    );
  }
  return found === 1 ? moveInto(rest, variable, given) : null;
}

/** Puts `given` in the place of the variable's one use, unless that would change what runs, or in what order. */
function moveInto(expr: Expr, variable: Variable, given: Expr): Expr | null {
  if (expr.is === 'local') return includes(expr.value, given.value) ? given : null;
  const position = expr.operands.findIndex((operand) => effectsOf(operand).uses.includes(variable));
  const isConditional = position > 0 && isChoice(expr);
  if (isConditional && !isPure(given)) return null;
  if (expr.operands.slice(0, position).some((earlier) => conflict(effectsOf(earlier), effectsOf(given)))) return null;
  const moved = moveInto(expr.operands[position], variable, given);
  return moved && withOperands(expr, expr.operands.with(position, moved));
}
