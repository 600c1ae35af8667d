// Makes one text of the neighbouring pieces of a `console.log` that turn out to be constant.
//
// Invariant: only calls that do nothing but print a constant, in statements side by side, are joined.

import type { Heap } from '../heap.ts';
import { constant, perform } from '../ir/build.ts';
import type { Routine, Stmt } from '../ir/nodes.ts';
import { joinNeighbours } from '../ir/walk.ts';

export function joinPrints(routine: Routine, heap: Heap): void {
  const join = (a: Stmt | undefined, b: Stmt): Stmt | null => {
    if (a?.is !== 'do' || b.is !== 'do' || a.expr.is !== 'invoke' || b.expr.is !== 'invoke') return null;
    if (a.expr.prints === undefined || b.expr.prints === undefined) return null;
    // A routine that was only ever given one text has no parameter for another.
    const printer = [a.expr, b.expr].find(
      ({ operands }) => operands.length === 1 && operands[0].value.kind === 'string',
    );
    const prints = a.expr.prints + b.expr.prints;
    return printer ? perform({ ...printer, prints, operands: [constant(heap.ref(prints, '').value, a.at)] }) : null;
  };
  routine.body = joinNeighbours(routine.body, join);
}
