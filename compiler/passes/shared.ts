// Marks as volatile the accesses by which `main`'s code and interrupt handlers talk to each other.
//
// Invariant: if a handler can write a cell, or can read one that `main`'s code writes, each of that code's accesses
// to it is marked. Every node that touches memory is counted: fields, elements, and the arrays that intrinsics take.

import type { Cell } from '../analyse/memory.ts';
import type { Solver } from '../analyse/solver.ts';
import type { Ref } from '../heap.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Expr, Routine } from '../ir/nodes.ts';
import type { Value } from '../ir/value.ts';
import { calleesOf, mapBody, reachable, visitBody } from '../ir/walk.ts';

export function markShared({ heap, memory }: Solver, main: readonly Routine[], interrupt: Routine): void {
  // What is short-lived lies in a frame, which no handler can reach.
  const lasting = (value: Value): Ref[] => heap.members(value).filter(({ site }) => !site);
  const accessesOf = (expr: Expr): { cell: Cell; writes: boolean }[] => {
    const { is, operands, at } = expr;
    if (expr.is === 'get' || expr.is === 'set') {
      const writes = is === 'set';
      return lasting(operands[0].value).map((ref) => ({ cell: memory.slot(ref, expr.name, at), writes }));
    }
    const intrinsic = expr.is === 'intrinsic' && !INTRINSICS[expr.name].pure ? INTRINSICS[expr.name] : null;
    const arrays = intrinsic ? operands : is === 'load' || is === 'store' ? [operands[0]] : [];
    return arrays.flatMap(({ value }, index) => {
      const writes = is === 'store' || (index === 0 && intrinsic?.writesArray === true);
      return value.kind === 'array' ? lasting(value).map((ref) => ({ cell: memory.elements(ref, at), writes })) : [];
    });
  };

  const touched = new Set<Cell>();
  const written = new Set<Cell>();
  for (const { body } of reachable([interrupt], calleesOf)) {
    visitBody(body, (expr) => {
      for (const { cell, writes } of accessesOf(expr)) {
        touched.add(cell);
        if (writes) written.add(cell);
      }
    });
  }
  // Nothing interrupts a handler, so code that only handlers run needs no marks.
  for (const routine of reachable(main, calleesOf)) {
    routine.body = mapBody(routine.body, (expr) => {
      const isShared = accessesOf(expr).some(({ cell, writes }) => (writes ? touched : written).has(cell));
      return isShared ? ({ ...expr, volatile: true } as Expr) : expr;
    });
  }
}
