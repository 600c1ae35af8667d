// Marks as volatile the accesses by which `main`'s code and interrupt handlers talk to each other.

import type { Cell } from '../analyse/memory.ts';
import type { Solver } from '../analyse/solver.ts';
import type { Expr, Routine } from '../ir/nodes.ts';
import { calleesOf, mapBody, reachable, visitBody } from '../ir/walk.ts';

export function markShared({ heap, memory }: Solver, main: readonly Routine[], interrupt: Routine): void {
  const cellsOf = (expr: Expr): Cell[] => {
    if (expr.is === 'get' || expr.is === 'set') {
      return heap.members(expr.operands[0].value).map((ref) => memory.slot(ref, expr.name, expr.at));
    }
    if (expr.is !== 'load' && expr.is !== 'store') return [];
    return heap.members(expr.operands[0].value).map((ref) => memory.elements(ref, expr.at));
  };
  const isWrite = ({ is }: Expr): boolean => is === 'set' || is === 'store';

  const touched = new Set<Cell>();
  const written = new Set<Cell>();
  for (const { body } of reachable([interrupt], calleesOf)) {
    visitBody(body, (expr) => {
      for (const cell of cellsOf(expr)) {
        touched.add(cell);
        if (isWrite(expr)) written.add(cell);
      }
    });
  }
  // Nothing interrupts a handler, so code that only handlers run needs no marks.
  for (const routine of reachable(main, calleesOf)) {
    routine.body = mapBody(routine.body, (expr) => {
      const isShared = cellsOf(expr).some((cell) => (isWrite(expr) ? touched : written).has(cell));
      return isShared ? ({ ...expr, volatile: true } as Expr) : expr;
    });
  }
}
