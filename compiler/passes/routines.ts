import type { Instance, Solver } from '../analyse/solver.ts';
import type { Routine } from '../ir/nodes.ts';
import { calleesOf, reachable } from '../ir/walk.ts';
import { markAdjacentBytes } from './adjacent.ts';
import { markEvenBytes } from './even.ts';
import { flatten } from './flatten.ts';
import { fixOrder } from './order.ts';
import { Specialiser } from './specialise.ts';
import { removeTemporaries } from './temporaries.ts';

/** Specialises and tidies the roots of a finished analysis, and all that they call. */
export function routinesOf(solver: Solver, roots: readonly Instance[]): Routine[] {
  const specialiser = new Specialiser(solver);
  const routines = roots.map((instance) => specialiser.routineOf(instance));
  const all = [...reachable(routines, calleesOf)];
  for (const routine of all) {
    removeTemporaries(routine);
    fixOrder(routine);
    flatten(routine);
    markAdjacentBytes(routine, solver.heap);
  }
  markEvenBytes(solver, all, routines);
  return routines;
}
