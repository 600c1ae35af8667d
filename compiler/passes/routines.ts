import type { Instance, Solver } from '../analyse/solver.ts';
import type { Routine } from '../ir/nodes.ts';
import { calleesOf, reachable } from '../ir/walk.ts';
import { markAdjacentBytes } from './adjacent.ts';
import { markEvenBytes } from './even.ts';
import { flatten } from './flatten.ts';
import { joinHalves } from './halves.ts';
import { inlineHotCalls } from './hot-calls.ts';
import { fixOrder } from './order.ts';
import { joinPrints } from './prints.ts';
import { markSlow } from './slow.ts';
import { Specialiser } from './specialise.ts';
import { removeSwaps } from './swaps.ts';
import { switchOnTables } from './tables.ts';
import { removeTemporaries } from './temporaries.ts';

/** What the C is for. Other code calls into the last two, and people read the last. */
export type Use = 'image' | 'linkage' | 'library';

/** Specialises and tidies the roots of a finished analysis, and all that they call. */
export function routinesOf(solver: Solver, roots: readonly Instance[], use: Use): Routine[] {
  const specialiser = new Specialiser(solver);
  const routines = roots.map((instance) => specialiser.routineOf(instance));
  const all = [...reachable(routines, calleesOf)];
  for (const routine of all) {
    removeTemporaries(routine);
    fixOrder(routine);
    flatten(routine);
    markAdjacentBytes(routine, solver.heap);
  }
  markEvenBytes(solver, all, routines, use !== 'image');
  const { bigEndian } = solver.templates;
  if (bigEndian !== null) {
    for (const routine of all) joinHalves(routine, bigEndian);
    removeSwaps(solver, all, routines);
  }
  if (use === 'library' || solver.keepsCalls) return routines;
  for (const routine of all) joinPrints(routine, solver.heap);
  switchOnTables(solver, all);
  const split = [...reachable(routines, calleesOf)];
  markSlow(split, routines);
  inlineHotCalls(split, routines);
  return routines;
}
