// Marks the bytes of DMA memory that are reached from an even index. GCC can then join two of them into one halfword
// access, also on a CPU that needs those aligned.

import type { Solver } from '../analyse/solver.ts';
import { dmaAlignmentOf } from '../heap.ts';
import type { Expr, Routine, Variable } from '../ir/nodes.ts';
import { isConstant, type Value } from '../ir/value.ts';
import { mapBody, visitBody, visitStmts } from '../ir/walk.ts';
import { splitOffset } from './adjacent.ts';

/** A variable, a routine's result, or the fields of one name. */
type Holder = Variable | Routine | string;

/** `roots` are called from outside, with anything. */
export function markEvenBytes({ heap, memory }: Solver, routines: readonly Routine[], roots: readonly Routine[]): void {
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
          !mayBeOdd.has(expr.name) &&
          heap.members(operands[0].value).every((ref) => isEvenValue(memory.slot(ref, expr.name, expr.at).initial))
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

  let flows = routines.flatMap(flowsIn);
  for (let known = -1; known !== mayBeOdd.size; ) {
    known = mayBeOdd.size;
    for (const [holder, value] of flows) if (value.value.kind !== 'number' || !isEven(value)) mayBeOdd.add(holder);
    flows = flows.filter(([holder]) => !mayBeOdd.has(holder));
  }

  const isAligned = ({ value }: Expr): boolean =>
    heap
      .members(value)
      .every((ref) => ref.js instanceof Uint8Array && dmaAlignmentOf(ref) && ref.js.byteOffset % 2 === 0);
  const mark = (expr: Expr): Expr => {
    if (expr.is !== 'load' && expr.is !== 'store') return expr;
    const [array, index] = expr.operands;
    const isFromEven = isEven(splitOffset(index)[0]);
    return isFromEven && isAligned(array) ? { ...expr, isFromEven } : expr;
  };
  for (const routine of routines) routine.body = mapBody(routine.body, mark);
}

/** Each value that a routine puts somewhere. */
function flowsIn(routine: Routine): [Holder, Expr][] {
  const flows: [Holder, Expr][] = [];
  visitStmts(routine.body, (stmt) => stmt.is === 'return' && flows.push([routine, stmt.expr]));
  visitBody(routine.body, (expr) => {
    if (expr.is === 'assign') flows.push([expr.variable, expr.operands[0]]);
    if (expr.is === 'set') flows.push([expr.name, expr.operands[1]]);
    if (expr.is !== 'invoke') return;
    for (const [i, parameter] of [...expr.routine.parameters.keys()].entries())
      flows.push([parameter, expr.operands[i]]);
  });
  return flows;
}
