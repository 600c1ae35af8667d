// Marks the routines whose speed does not matter, so that GCC makes them small.
//
// Invariant: it only marks, and a mark changes nothing but GCC's level of optimisation.

import { ownEffects } from '../ir/effects.ts';
import type { Expr, Routine, Stmt } from '../ir/nodes.ts';
import { calleesOf, findIn, isChoice, reachable, sizeOf, statementsIn } from '../ir/walk.ts';
import { packagePath } from '../program/paths.ts';

const PRINTING = packagePath('compiler/runtime/print.ts');
/** In nodes. A larger loop is doing work of its own. */
const LARGEST_SLOW_LOOP = 64;

/**
 * A routine is slow if it prints or waits for the clock, which takes far longer than its own instructions. So is one
 * that only helps those, or only sets up before a main loop, unless a loop calls it.
 */
export function markSlow(all: readonly Routine[], roots: readonly Routine[]): void {
  const loops = new Map(all.map((routine) => [routine, statementsIn(routine.body, 'loop')]));
  const callers = new Map(all.map((routine): [Routine, Routine[]] => [routine, []]));
  for (const routine of all) for (const callee of calleesOf(routine)) callers.get(callee)?.push(routine);
  const repeated = new Set(calleesOf({ body: [...loops.values()].flat() }));
  const mains = all.filter(({ body }) => body.some(isEndless));
  const beforeLoops = mains.flatMap(({ body }) => body.filter((stmt) => !isEndless(stmt)));
  const setUp = reachable(calleesOf({ body: beforeLoops }), calleesOf);

  const slow = new Set(all.filter(({ at }) => at.path === PRINTING));
  const waits = (loop: Stmt): boolean =>
    calleesOf({ body: [loop] }).some((callee) => slow.has(callee) || callee.role === 'clock');
  const isSlow = (routine: Routine): boolean => {
    const own = loops.get(routine) ?? [];
    if (own.some((loop) => sizeOf([loop]) > LARGEST_SLOW_LOOP)) return false;
    if (own.length > 0 ? own.every(waits) : alwaysCalls(routine.body, slow) || onlyCalls(routine, slow)) return true;
    const helps = (caller: Routine): boolean => slow.has(caller) || (setUp.has(routine) && mains.includes(caller));
    return (
      !repeated.has(routine) && (own.length === 0 || setUp.has(routine)) && (callers.get(routine) ?? []).every(helps)
    );
  };
  const candidates = all.filter((routine) => !roots.includes(routine) && !mains.includes(routine));
  for (let known = -1; known !== slow.size; ) {
    known = slow.size;
    for (const routine of candidates) if (!slow.has(routine) && isSlow(routine)) slow.add(routine);
  }
  for (const routine of slow) routine.isSlow = true;
}

function isEndless(stmt: Stmt): boolean {
  if (stmt.is !== 'loop' || stmt.expr.is !== 'const' || stmt.expr.value.lo === 0n) return false;
  const breaks = statementsIn(stmt.body, 'break').filter(({ label }) => label === stmt.label);
  return breaks.length + statementsIn(stmt.body, 'return').length === 0;
}

/** Whether it does nothing but decide which of `routines` to call. */
function onlyCalls({ body }: Routine, routines: ReadonlySet<Routine>): boolean {
  const effects = findIn(body, (expr) => ownEffects(expr).writes);
  return effects.length > 0 && effects.every((expr) => expr.is === 'invoke' && routines.has(expr.routine));
}

function alwaysCalls(body: readonly Stmt[], routines: ReadonlySet<Routine>): boolean {
  const calls = (expr: Expr): boolean =>
    (expr.is === 'invoke' && routines.has(expr.routine)) ||
    expr.operands.slice(0, isChoice(expr) ? 1 : undefined).some(calls);
  for (const stmt of body) {
    if ('expr' in stmt && calls(stmt.expr)) return true;
    if (stmt.is === 'if' && alwaysCalls(stmt.yes, routines) && alwaysCalls(stmt.no, routines)) return true;
    if (statementsIn([stmt], 'return').length > 0) return false;
  }
  return false;
}
