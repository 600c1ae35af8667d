// Which variables a task still needs after each of its waits.
//
// Invariant: a variable is left out only if every path from the wait sets it before reading it.

import type { Expr, Label, Stmt, Variable } from '../ir/nodes.ts';
import { isSuspension } from '../ir/tasks.ts';
import { isChoice } from '../ir/walk.ts';

type Live = ReadonlySet<Variable>;

const NONE: Live = new Set();

function union(...sets: Live[]): Live {
  return new Set(sets.flatMap((set) => [...set]));
}

function beforeExpr(expr: Expr, after: Live): Live {
  if (expr.is === 'local') return after.has(expr.variable) ? after : new Set(after).add(expr.variable);
  const [first, second, third] = expr.operands;
  if (isChoice(expr))
    return beforeExpr(first, union(beforeExpr(second, after), third ? beforeExpr(third, after) : after));
  const rest = expr.is === 'assign' ? new Set([...after].filter((variable) => variable !== expr.variable)) : after;
  return expr.operands.reduceRight((live, operand) => beforeExpr(operand, live), rest);
}

/** Each wait must be a statement, and stand in one place only. */
export function liveAfterWaits(body: readonly Stmt[]): Map<Expr, Live> {
  const found = new Map<Expr, Live>();
  const jumps = { break: new Map<Label, Live>(), continue: new Map<Label, Live>() };
  const beforeBlock = (block: readonly Stmt[], after: Live): Live =>
    block.reduceRight((live, stmt) => before(stmt, live), after);

  const before = (stmt: Stmt, after: Live): Live => {
    if (stmt.is === 'break' || stmt.is === 'continue') return jumps[stmt.is].get(stmt.label) as Live;
    if ('label' in stmt) jumps.break.set(stmt.label, after);
    switch (stmt.is) {
      case 'block':
        return beforeBlock(stmt.body, after);
      case 'if':
        return beforeExpr(stmt.expr, union(beforeBlock(stmt.yes, after), beforeBlock(stmt.no, after)));
      case 'switch': {
        const entries = [after];
        for (const arm of stmt.cases.toReversed()) entries.unshift(beforeBlock(arm.body, entries[0]));
        return beforeExpr(stmt.expr, union(...entries));
      }
      case 'loop':
        for (let lap = NONE; ; ) {
          const test = beforeExpr(stmt.expr, union(lap, after));
          const step = beforeExpr(stmt.step, test);
          jumps.continue.set(stmt.label, step);
          const next = beforeBlock(stmt.body, step);
          if (next.size === lap.size) return stmt.testsFirst ? test : lap;
          lap = next;
        }
      default: {
        const { expr } = stmt as Stmt & { expr: Expr };
        if (isSuspension(expr)) found.set(expr, after);
        return beforeExpr(expr, stmt.is === 'return' ? NONE : after);
      }
    }
  };

  beforeBlock(body, NONE);
  return found;
}
