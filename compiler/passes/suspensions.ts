// C can go on in the middle of a function only at a statement, so each wait of a task must become one.
//
// Invariant: afterwards no wait lies in a loop's test or step, or in a choice whose value is used. Flattening then makes
// a statement of each. Every operand still runs as often, and in the same order, as before.

import { assign, boolean, cond, local, not, nothing, perform, seq, temporary } from '../ir/build.ts';
import type { Expr, Label, Routine, Stmt, StmtOf } from '../ir/nodes.ts';
import { isSuspension } from '../ir/tasks.ts';
import { isConstant, isNever } from '../ir/value.ts';
import { isChoice, mapBlocks, mapBody } from '../ir/walk.ts';

export function exposeSuspensions(routine: Routine): void {
  if (routine.promise) routine.body = mapBody(openLoops(routine.body), openChoice);
}

function suspends(expr: Expr): boolean {
  return isSuspension(expr) || expr.operands.some(suspends);
}

function openChoice(expr: Expr): Expr {
  const [test, ...arms] = expr.operands;
  if (!isChoice(expr) || !arms.some(suspends) || isConstant(expr.value) || isNever(expr.value)) return expr;
  const { at } = expr;
  const [yes, no] =
    expr.is === 'cond' ? arms : expr.is === 'and' ? [arms[0], boolean(false, at)] : [boolean(true, at), arms[0]];
  const chosen = temporary('chosen');
  const give = (arm: Expr): Expr => (isNever(arm.value) ? arm : assign(chosen, arm));
  return seq([cond(test, give(yes), give(no))], local(chosen, at, expr.value));
}

function openLoops(body: readonly Stmt[]): Stmt[] {
  return body.map((outer) => {
    const stmt = mapBlocks(outer, openLoops);
    return stmt.is === 'loop' && (suspends(stmt.expr) || suspends(stmt.step)) ? openLoop(stmt) : stmt;
  });
}

function openLoop(loop: StmtOf<'loop'>): Stmt {
  const { expr, step, label, at } = loop;
  const lap = { name: 'lap' };
  const leave: Stmt = isNever(expr.value)
    ? perform(expr)
    : { is: 'if', expr: not(expr), yes: [{ is: 'break', label, at }], no: [], at: expr.at };
  const rest: Stmt[] = [{ is: 'block', label: lap, body: redirect(loop.body, label, lap), at }, perform(step)];
  const body = loop.testsFirst ? [leave, ...rest] : [...rest, leave];
  return { ...loop, expr: boolean(true, at), testsFirst: true, step: nothing(at), body };
}

function redirect(body: readonly Stmt[], loop: Label, lap: Label): Stmt[] {
  return body.map((stmt) =>
    stmt.is === 'continue' && stmt.label === loop
      ? { ...stmt, is: 'break', label: lap }
      : mapBlocks(stmt, (block) => redirect(block, loop, lap)),
  );
}
