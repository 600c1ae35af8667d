// GCC seldom inlines a function that has a loop and several callers, yet around a short loop the call, and the registers
// that are saved for it, can cost as much as the work. So the call that seems the most frequent gets a copy.
//
// Invariant: the copy has the very body of the original, which calls nothing and so cannot recurse.

import type { Expr, Routine, Stmt } from '../ir/nodes.ts';
import { calleesOf, isChoice, mapBody, sizeOf, statementsIn } from '../ir/walk.ts';
import { remember } from '../remember.ts';

/** In nodes. */
const LARGEST_COPIED = 256;
const LEAST_SHARE = 0.4;
/** Fewer calls than this come from no loop. */
const LEAST_CALLS = 4;
// The usual static guesses: a loop goes round, and an arm that returns a constant is a refusal.
const TURNS = 8;
const REFUSAL_CHANCE = 1 / 8;

interface Site {
  readonly caller: Routine;
  readonly call: Expr;
  /** Calls for each one of the caller. */
  readonly weight: number;
}

export function inlineHotCalls(routines: readonly Routine[], roots: readonly Routine[]): void {
  const sites = new Map(routines.map((routine): [Routine, Site[]] => [routine, []]));
  for (const caller of routines.filter(({ isSlow }) => !isSlow)) {
    weighBlock(caller.body, 1, (call, callee, weight) => sites.get(callee)?.push({ caller, call, weight }));
  }
  const counts = new Map(roots.map((root) => [root, 1]));
  const countAt = ({ caller, weight }: Site): number => weight * countOf(caller);
  const countOf = (routine: Routine): number =>
    remember(counts, routine, () => {
      // Recursion adds nothing.
      counts.set(routine, 0);
      return (sites.get(routine) ?? []).reduce((sum, site) => sum + countAt(site), 0);
    });

  const copies = new Map<Expr, Routine>();
  const callers = new Set<Routine>();
  for (const [routine, own] of sites) {
    if (own.length < 2 || !isLeafLoop(routine)) continue;
    const hot = own.reduce((best, site) => (countAt(site) > countAt(best) ? site : best));
    if (countAt(hot) < Math.max(LEAST_CALLS, LEAST_SHARE * countOf(routine))) continue;
    copies.set(hot.call, { ...routine, name: `${routine.name}_inline`, inlining: 'always' });
    callers.add(hot.caller);
  }
  for (const caller of callers) {
    caller.body = mapBody(caller.body, (expr) =>
      expr.is === 'invoke' && copies.has(expr) ? { ...expr, routine: copies.get(expr) as Routine } : expr,
    );
  }
}

function isLeafLoop(routine: Routine): boolean {
  const { body, isSlow } = routine;
  return (
    !isSlow &&
    !routine.promise &&
    calleesOf(routine).length === 0 &&
    statementsIn(body, 'loop').length > 0 &&
    sizeOf(body) <= LARGEST_COPIED
  );
}

type Note = (call: Expr, callee: Routine, weight: number) => void;

/** Returns the weight with which the block's end is reached. */
function weighBlock(body: readonly Stmt[], start: number, note: Note): number {
  let weight = start;
  for (const stmt of body) {
    if ('expr' in stmt) weighExpr(stmt.expr, stmt.is === 'loop' ? weight * TURNS : weight, note);
    if (stmt.is === 'return') return 0;
    if (stmt.is === 'block') weighBlock(stmt.body, weight, note);
    if (stmt.is === 'switch') for (const arm of stmt.cases) weighBlock(arm.body, weight / stmt.cases.length, note);
    if (stmt.is === 'loop') weighExpr(stmt.step, weighBlock(stmt.body, weight * TURNS, note), note);
    if (stmt.is !== 'if') continue;
    const last = stmt.yes.at(-1);
    const chance = last?.is === 'return' && last.expr.is === 'const' ? REFUSAL_CHANCE : 1 / 2;
    weight = weighBlock(stmt.yes, weight * chance, note) + weighBlock(stmt.no, weight * (1 - chance), note);
  }
  return weight;
}

function weighExpr(expr: Expr, weight: number, note: Note): void {
  if (expr.is === 'invoke') note(expr, expr.routine, weight);
  for (const [index, operand] of expr.operands.entries())
    weighExpr(operand, isChoice(expr) && index > 0 ? weight / 2 : weight, note);
}
