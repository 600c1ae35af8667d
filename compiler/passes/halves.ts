// Makes one halfword access of two bytes at an even address, with a swap where their order is not the CPU's.
// `swaps.ts` then removes most of those.
//
// Invariant: only bytes that `even.ts` has marked are joined, and only where no other access can come between the two.

import { hold, node, nothing, perform, seq, whole } from '../ir/build.ts';
import { isPure } from '../ir/effects.ts';
import type { Expr, ExprOf, Routine, Stmt } from '../ir/nodes.ts';
import { isSame, isWith, liftEffects } from '../ir/shapes.ts';
import { UNDEFINED, unsignedOf } from '../ir/value.ts';
import { joinNeighbours, mapBody, nodesIn } from '../ir/walk.ts';
import { splitOffset } from './adjacent.ts';
import { swapped } from './swaps.ts';
import { arithmetic } from './typed.ts';

/** A longer copy is left to `memmove`. */
const LONGEST_COPY_BYTES = 12;

type Byte = ExprOf<'load' | 'store'>;

export function joinHalves(routine: Routine, bigEndian: boolean): void {
  /** Converts between a number and the halfword that holds it. */
  const ordered = (value: Expr, isHighFirst: boolean): Expr => (isHighFirst === bigEndian ? value : swapped(value, 16));

  const joinLoads = (expr: Expr): Expr => {
    if (expr.is !== 'arithmetic' || expr.operator !== '|') return expr;
    const [shifted, low] = isWith(expr.operands[0], '<<', 8n) ? expr.operands : expr.operands.toReversed();
    const [high] = shifted.operands;
    if (!isWith(shifted, '<<', 8n) || high.is !== 'load' || low.is !== 'load') return expr;
    const first = isPair(high, low) ? high : isPair(low, high) ? low : null;
    return first ? ordered({ ...first, isHalf: true, value: unsignedOf(16) }, first === high) : expr;
  };

  const joinStores = (a: Stmt | undefined, b: Stmt): Stmt | null => {
    if (a?.is !== 'do' || b.is !== 'do' || a.expr.is !== 'store' || b.expr.is !== 'store') return null;
    if (!isPair(a.expr, b.expr) || b.expr.operands.some(readsElements)) return null;
    const [array, index, first] = a.expr.operands;
    const second = b.expr.operands[2];
    const highFirst = halfOf(first, second);
    const value = highFirst ?? halfOf(second, first);
    if (!value) return null;
    return perform({ ...a.expr, isHalf: true, operands: [array, index, ordered(value, highFirst !== null)] });
  };

  routine.body = joinNeighbours(
    mapBody(routine.body, (expr) => liftEffects(expandCopy(expr), joinLoads)),
    joinStores,
  );
}

/** Whether `a` is at an even address, and `b` just after it. */
function isPair(a: Byte, b: Byte): boolean {
  const [[start, offset], [otherStart, otherOffset]] = [a, b].map(({ operands }) => splitOffset(operands[1]));
  const areBytes = [a, b].every(({ isFromEven, isHalf }) => isFromEven && !isHalf);
  const areNeighbours = offset % 2n === 0n && otherOffset === offset + 1n;
  return areBytes && areNeighbours && isSame(a.operands[0], b.operands[0]) && isSame(start, otherStart);
}

/** What does so may see the first of two stores. */
function readsElements(expr: Expr): boolean {
  return !isPure(expr) || nodesIn([perform(expr)], 'load').length > 0;
}

/** The 16-bit number whose bytes these are, once each is cut to eight bits. */
function halfOf(high: Expr, low: Expr): Expr | null {
  if (high.is === 'const' && low.is === 'const') {
    return whole('number', (BigInt.asUintN(8, high.value.lo) << 8n) | BigInt.asUintN(8, low.value.lo), low.at);
  }
  const fits = low.value.lo >= 0n && low.value.hi <= 0xffffn;
  return fits && isWith(high, '>>', 8n) && isSame(high.operands[0], low) ? low : null;
}

/** A short copy between even addresses. All is loaded before anything is stored, as the two may overlap. */
function expandCopy(expr: Expr): Expr {
  if (expr.is !== 'intrinsic' || !expr.isFromEven) return expr;
  const { at, operands } = expr;
  const length = Number(operands[4].value.lo);
  if (operands[4].is !== 'const' || length % 2 !== 0 || length > LONGEST_COPY_BYTES) return expr;
  const held = operands.slice(0, 4).map((operand) => (operand.is === 'local' ? [operand, operand] : hold(operand)));
  const [to, toOffset, from, fromOffset] = held.map(([, read]) => read);
  const half = { isFromEven: true, isHalf: true };
  const index = (start: Expr, count: number): Expr => arithmetic('+', start, whole('number', 2 * count, at), at);
  const loads = Array.from({ length: length / 2 }, (_, count) =>
    hold(node({ is: 'load', ...half }, [from, index(fromOffset, count)], at, unsignedOf(16)), 'half'),
  );
  const stores = loads.map(([, read], count) =>
    node({ is: 'store', ...half }, [to, index(toOffset, count), read], at, UNDEFINED),
  );
  return seq([...[...held, ...loads].map(([save]) => save), ...stores], nothing(at));
}
