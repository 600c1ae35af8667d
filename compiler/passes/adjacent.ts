// Marks the loads in `(bytes[i] << 8) | bytes[i + 1]`. Emitted from one pointer, GCC can make them one wider load.
//
// Invariant: it only marks. The pointer that the marked loads share stays inside their array.

import { elementTypeOf, type Heap } from '../heap.ts';
import { whole } from '../ir/build.ts';
import type { Expr, ExprOf, Routine } from '../ir/nodes.ts';
import { mapBody, withOperands } from '../ir/walk.ts';

/** `i + 1` as `i` and 1. */
export function splitOffset(index: Expr): [start: Expr, offset: bigint] {
  const [left, right] = index.operands;
  if (index.is === 'const') return [whole('number', 0, index.at), index.value.lo];
  if (index.is !== 'arithmetic' || index.operator !== '+' || right.is !== 'const') return [index, 0n];
  const [start, offset] = splitOffset(left);
  // The pointer in between must not leave the array.
  return start.value.lo >= 0n && right.value.lo >= 0n ? [start, offset + right.value.lo] : [index, 0n];
}

/** An intrinsic's operands, with a word's index in two parts, so that a descriptor's words share one pointer. */
export function splitWordIndex({ name, operands }: ExprOf<'intrinsic'>): readonly Expr[] {
  if (name !== 'loadWordAt' && name !== 'storeWordAt') return operands;
  const [memory, index, ...rest] = operands;
  const [start, offset] = splitOffset(index);
  return [memory, start, whole('number', Number(offset), index.at), ...rest];
}

export function markAdjacentBytes(routine: Routine, heap: Heap): void {
  const isByte = ({ is, operands: [array, index] }: Expr): boolean =>
    is === 'load' && index.is !== 'const' && elementTypeOf(heap.members(array.value)[0].js)?.name === 'u8';
  const joinsBits = (expr: Expr): boolean =>
    expr.is === 'wrap' || (expr.is === 'arithmetic' && /^(\||\+|<<)$/.test(expr.operator));
  const count = (expr: Expr): number =>
    joinsBits(expr) ? expr.operands.reduce((sum, part) => sum + count(part), 0) : Number(isByte(expr));
  const mark = (expr: Expr): Expr => {
    if (joinsBits(expr)) return withOperands(expr, expr.operands.map(mark));
    return expr.is === 'load' && isByte(expr) ? { ...expr, isAdjacent: true } : expr;
  };
  routine.body = mapBody(routine.body, (expr) => (count(expr) > 1 ? mark(expr) : expr));
}
