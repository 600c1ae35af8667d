// Marks the bytes that are reached from an even address. Two of them can then be one halfword access, also on a CPU
// that needs those aligned.
//
// Invariant: a holder counts as even only if its first value and all that flows into it are. Byte arrays start on a word
// boundary, so a view is aligned if its offset is.

import type { Solver } from '../analyse/solver.ts';
import { dmaAlignmentOf } from '../heap.ts';
import type { Expr, Routine } from '../ir/nodes.ts';
import { isConstant, isNever, type Value } from '../ir/value.ts';
import { mapBody } from '../ir/walk.ts';
import { splitOffset } from './adjacent.ts';
import { Flows, type Holder } from './flows.ts';

/** `roots` are called from outside, with anything. If `isOpen`, that may be arrays too, which lie anywhere. */
export function markEvenBytes(
  solver: Solver,
  routines: readonly Routine[],
  roots: readonly Routine[],
  isOpen: boolean,
): void {
  const { heap } = solver;
  const fields = new Flows(solver, routines);
  const mayBeOdd = new Set<Holder>(roots.flatMap(({ parameters }) => [...parameters.keys()]));
  const isEvenValue = (value: Value): boolean => isConstant(value) && value.lo % 2n === 0n;
  const isEven = (expr: Expr): boolean => {
    const { operands } = expr;
    switch (expr.is) {
      case 'const':
        return isEvenValue(expr.value);
      case 'local':
        return !mayBeOdd.has(expr.variable);
      case 'invoke':
        return !mayBeOdd.has(expr.routine);
      case 'get':
        return (
          !mayBeOdd.has(fields.fieldOf(expr)) &&
          fields.cellsOf(expr).every(({ initial }) => isNever(initial) || isEvenValue(initial))
        );
      case 'wrap':
      case 'check':
        return isEven(operands[0]);
      case 'cond':
        return operands.slice(1).every(isEven);
      case 'seq':
        return operands.slice(-1).every(isEven);
      case 'arithmetic':
        if (expr.operator === '<<') return isEven(operands[0]) || operands[1].value.lo > 0n;
        if (expr.operator === '*' || expr.operator === '&') return operands.some(isEven);
        return '+-|^'.includes(expr.operator) && operands.every(isEven);
      default:
        return false;
    }
  };

  let flows = fields.all;
  for (let known = -1; known !== mayBeOdd.size; ) {
    known = mayBeOdd.size;
    for (const [holder, value] of flows) if (value.value.kind !== 'number' || !isEven(value)) mayBeOdd.add(holder);
    flows = flows.filter(([holder]) => !mayBeOdd.has(holder));
  }

  const isAligned = ({ value }: Expr): boolean =>
    heap
      .members(value)
      .every(
        (ref) =>
          ref.js instanceof Uint8Array && !ref.base && (!isOpen || dmaAlignmentOf(ref)) && ref.js.byteOffset % 2 === 0,
      );
  const mark = (expr: Expr): Expr => {
    if (expr.is === 'intrinsic' && expr.name === 'moveBytes') {
      const [to, toOffset, from, fromOffset] = expr.operands;
      return { ...expr, isFromEven: [toOffset, fromOffset].every(isEven) && [to, from].every(isAligned) };
    }
    if (expr.is !== 'load' && expr.is !== 'store') return expr;
    const [array, index] = expr.operands;
    const isFromEven = isEven(splitOffset(index)[0]);
    return isFromEven && isAligned(array) ? { ...expr, isFromEven } : expr;
  };
  for (const routine of routines) routine.body = mapBody(routine.body, mark);
}
