// Arithmetic, comparisons and checks, on sets of values.

import type { Heap } from '../heap.ts';
import type { Expr, ExprOf } from '../ir/nodes.ts';
import { calculate, FROM_FLOATS, rangeOfBits, wrapRange } from '../ir/range.ts';
import {
  areFloats,
  integers,
  isInteger,
  isNever,
  isNumber,
  meet,
  NEVER,
  present,
  truth,
  UNDEFINED,
  type Value,
  withZeros,
} from '../ir/value.ts';
import { Nested } from '../lower/context.ts';
import { refuse } from '../refusal.ts';
import type { Evaluator } from './evaluator.ts';
import { passing } from './facts.ts';
import { lookAlikes } from './identities.ts';
import { evaluateIntrinsic } from './intrinsics.ts';
import { asFloat, evaluateFit, requireNumeric } from './numbers.ts';

/** Each use of a declared function's name makes its closure anew. */
function areClosures(heap: Heap, ...sides: Value[]): boolean {
  return sides.every(
    (side) => heap.mayBeShortLived(side) && heap.members(side).some(({ site }) => site?.blueprint.role === 'closure'),
  );
}

export function checkComparison(evaluator: Evaluator, test: ExprOf<'compare'>, left: Value, right: Value): void {
  const { heap, identities } = evaluator.scope.solver;
  const { operator } = test;
  const at = evaluator.placeOf(test);
  const common = left.refs & right.refs ? heap.members(meet(left, right)) : [];
  if (areClosures(heap, left, right)) throw lookAlikes(at);
  const refs = common.filter(({ js }) => js instanceof Nested);
  for (const ref of refs) identities.compared.push({ ref, at, origin: evaluator.scope.origin });
  if (operator === '===' || left.kind === 'none' || right.kind === 'none') return;
  if (areFloats(left, right)) return;
  if ((isInteger(left) && isInteger(right)) || (operator === '==' && left.kind === right.kind)) return;
  const isFloat = left.kind === 'float' || right.kind === 'float';
  const hint = isFloat
    ? 'Convert with `Number()`.'
    : operator === '=='
      ? 'Use `===`.'
      : 'Compare numbers, such as the results of `charCodeAt`.';
  refuse(at, `\`${operator}\` cannot compare a ${left.kind} with a ${right.kind} at run time.`, hint);
}

export function evaluateOperation(evaluator: Evaluator, expr: Expr, operands: readonly Value[]): Value {
  if (expr.is === 'intrinsic') return evaluateIntrinsic(evaluator, expr, operands);
  if (expr.is === 'trap') return NEVER;
  const at = evaluator.placeOf(expr);
  if (expr.is === 'fit') return evaluateFit(evaluator, operands[0], expr.declared, at);
  if (expr.is === 'new') {
    const { solver, instance } = evaluator.scope;
    const given = operands[0] ? present(operands[0]) : UNDEFINED;
    return isNever(given) ? NEVER : solver.heap.siteFor(expr.blueprintOf(given, at), instance).value;
  }
  const [first, second] = operands.map(present);
  if (isNever(first) || (second && isNever(second))) return NEVER;
  switch (expr.is) {
    case 'arithmetic':
      return integers(requireNumeric(first, second.kind, at), calculate(expr.operator, first, second));
    case 'wrap':
      if (first.kind === 'float' && expr.kind === 'number')
        return integers('number', rangeOfBits(expr.bits, expr.signed));
      return integers(requireNumeric(first, expr.kind, at), wrapRange(first, expr.bits, expr.signed));
    case 'convert':
      if (first.kind === 'float') return expr.kind === 'bigint' ? integers('bigint', FROM_FLOATS) : first;
      if (first.kind !== 'boolean') requireNumeric(first, first.kind, at);
      if (expr.kind === 'float') return asFloat(evaluator, first);
      return withZeros(integers(expr.kind, first), first.zeros);
    case 'check':
      return first.kind === 'float' ? first : passing(expr, first);
    case 'typeof': {
      const refs = evaluator.scope.solver.heap.members(first);
      const types = refs.map(({ js, kind }) => (kind === 'function' ? kind : typeof js));
      const [outcome, other] = new Set(
        (isNumber(first) ? ['number'] : isInteger(first) ? [first.kind] : types).map((type) => type === expr.name),
      );
      if (other !== undefined) refuse(at, 'This can be a class or an object.', 'Keep the two apart.');
      return truth(outcome);
    }
    case 'fraction':
      return refuse(
        at,
        '`/` can give a fraction, and run-time code has no floating point without `f64`.',
        `Divide under \`Math.trunc(a / b)\`, \`(a / b) | 0\` or \`(a / b) >>> 0\`. Or declare the result as \`f64\`, from 'tsfw/hal'.`,
      );
    default:
      throw new Error(`a template cannot hold a ${expr.is} node`);
  }
}
