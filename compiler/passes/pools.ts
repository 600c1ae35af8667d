// How many frames to keep for a call whose promise is dropped.
//
// Invariant: this is only an estimate. A call that finds all of its frames in use traps.

import type { Heap } from '../heap.ts';
import type { Expr, Routine, Stmt } from '../ir/nodes.ts';
import { blocksOf, visitExpr } from '../ir/walk.ts';
import { isInPackage } from '../program/paths.ts';

/** A longer loop counts as an endless one does, once. */
const MOST_COUNTED = 64;

interface Call {
  readonly caller: Routine;
  /** For each call of the caller. */
  readonly laps: number;
}

export function poolSizes(heap: Heap, routines: readonly Routine[]): (call: Expr) => number {
  const calls = new Map<Expr, Call>();
  const callsOf = new Map(routines.map((routine): [Routine, Call[]] => [routine, []]));
  const note = (caller: Routine, body: readonly Stmt[], outer: number): void => {
    for (const stmt of body) {
      const call = { caller, laps: outer * (stmt.is === 'loop' ? lapsOf(stmt.expr) : 1) };
      for (const root of stmt.is === 'loop' ? [stmt.expr, stmt.step] : 'expr' in stmt ? [stmt.expr] : []) {
        visitExpr(root, (expr) => {
          if (expr.is !== 'invoke') return;
          calls.set(expr, call);
          callsOf.get(expr.routine)?.push(call);
        });
      }
      for (const block of blocksOf(stmt)) note(caller, block, call.laps);
    }
  };
  for (const routine of routines) note(routine, routine.body, 1);

  const runs = new Map<Routine, number>();
  const runsAt = ({ caller, laps }: Call): number => {
    if (!runs.has(caller)) {
      // Recursion counts once. So does the HAL, which calls a timer's callback from many places but one at a time.
      runs.set(caller, 1);
      const own = isInPackage(caller.at.path, 'hal') ? [] : (callsOf.get(caller) ?? []);
      runs.set(caller, own.reduce((sum, call) => sum + runsAt(call), 0) || 1);
    }
    return Math.min(laps * (runs.get(caller) as number), MOST_COUNTED);
  };
  const objectsIn = ({ value }: Expr): number =>
    value.kind === 'object' ? heap.members(value).filter(({ site }) => !site).length : 0;
  return (call) => Math.max(runsAt(calls.get(call) as Call), ...call.operands.map(objectsIn));
}

function lapsOf(test: Expr): number {
  if (test.is !== 'compare' || test.operator[0] === '=') return 1;
  const [low, high] = test.operator[0] === '<' ? test.operands : test.operands.toReversed();
  const laps = Number(high.value.hi - low.value.lo) + test.operator.length - 1;
  return laps >= 1 && laps <= MOST_COUNTED ? laps : 1;
}
