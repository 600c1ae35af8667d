// Arithmetic, checks and intrinsics, on sets of values.

import { type Blueprint, dmaAlignmentOf, elementTypeOf, type Heap, type Ref } from '../heap.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Expr, ExprOf } from '../ir/nodes.ts';
import { calculate, FROM_FLOATS, rangeOfBits, wrapRange } from '../ir/range.ts';
import {
  areFloats,
  integers,
  isConstant,
  isInteger,
  isNever,
  isNumber,
  joinAll,
  keepsSign,
  mayHaveFraction,
  meet,
  NEVER,
  present,
  truth,
  UNDEFINED,
  UNDEFINED_BIT,
  type Value,
  withZeros,
} from '../ir/value.ts';
import { Nested } from '../lower/context.ts';
import { isStandardTyped } from '../objects.ts';
import { type Place, Refusal, refuse } from '../refusal.ts';
import type { Evaluator } from './evaluator.ts';
import { passing } from './facts.ts';
import { lookAlikes } from './identities.ts';
import { asFloat, evaluateFit, requireNumeric } from './numbers.ts';

const ANY_BYTE: Value = integers('number', rangeOfBits(8, false));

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

/** JavaScript would also wait for any other object that has a `then`. */
function isPromise(objects: readonly Ref[], at: Place): boolean {
  const thenable = objects.find(({ js, site }) => 'then' in Object(js) || site?.blueprint.settled?.has('then'));
  if (thenable) {
    const cause = `\`${thenable.name}\` has a \`then\`, and run-time code can wait only for a promise that it made itself.`;
    refuse(at, cause, 'Call the `async` function at run time. At build time, `await` it at the top level.');
  }
  const promises = objects.filter(({ site }) => site?.blueprint.role === 'promise');
  if (promises.length > 0 && promises.length < objects.length)
    refuse(at, 'This can be a promise or another object.', 'Make each function that gives it `async`.');
  return promises.length > 0;
}

function evaluateIntrinsic(evaluator: Evaluator, expr: ExprOf<'intrinsic'>, operands: readonly Value[]): Value {
  const at = evaluator.placeOf(expr);
  const [firsts, seconds] = operands.map((operand) => evaluator.scope.solver.heap.members(operand));
  const bufferOf = ({ js }: Ref): unknown => (ArrayBuffer.isView(js) ? js.buffer : js);
  switch (expr.name) {
    case 'outOfRange':
      return NEVER;
    case 'refuse':
      throw new Refusal(at, firsts[0].js as string, seconds[0].js as string, true);
    case 'mayMatch':
      return truth(firsts.some(({ js }) => new RegExp(seconds[0].js as string).test(js as string)));
    case 'isBytes':
      return truth(firsts.every(({ js }) => elementTypeOf(js)?.name === 'u8'));
    case 'isBuffer':
      return truth(firsts.every(({ js }) => Buffer.isBuffer(js)));
    case 'mayBeBuffer':
      return truth(firsts.some(({ js }) => Buffer.isBuffer(js)));
    case 'isFloat':
      return truth(operands[0].kind === 'float');
    case 'mayHaveFraction':
      return truth(mayHaveFraction(operands[0]));
    case 'isMinusZero':
      evaluator.seeSign(operands[0]);
      return truth(keepsSign(operands[0]) || operands[0].kind === 'float', true);
    case 'isArray':
      return truth(operands[0].kind === 'array');
    case 'isWhole':
      return truth(
        firsts.every(({ js, base }) => !base && ArrayBuffer.isView(js) && js.byteLength === js.buffer.byteLength),
      );
    case 'isPromise':
      return truth(isPromise(firsts, at));
    case 'usesTasks':
      return truth(!isNever(evaluator.read(evaluator.scope.solver.tasks)));
    case 'ownPromise': {
      const { solver, instance } = evaluator.scope;
      return solver.heap.siteFor(instance.template.promise as Blueprint, instance).value;
    }
    case 'isOne':
      return truth(isConstant(operands[0]));
    case 'mayBeUndefined':
      return truth((operands[0].nulls & UNDEFINED_BIT) !== 0);
    case 'mayHaveHoles':
      return truth(firsts.some(({ js }) => Array.isArray(js) && js.filter(() => true).length < js.length));
    case 'mayOverlap':
      return truth(firsts.some((a) => seconds.some((b) => a !== b && bufferOf(a) === bufferOf(b))));
  }
  if (operands.some((operand) => isNever(present(operand)))) return NEVER;
  if (expr.name === 'view') {
    const odd = firsts.find((ref) => !isStandardTyped(ref));
    if (odd) refuse(at, `A part of \`${odd.name}\` would be made by its own class.`, 'Use a plain typed array.');
    return joinAll(firsts.map((ref) => evaluator.scope.solver.heap.viewsOf(ref, operands[2])));
  }
  const plain = expr.name === 'addressOf' && firsts.find((ref) => !dmaAlignmentOf(ref));
  if (plain)
    refuse(at, `\`${plain.name}\` is not DMA memory, so a device cannot reach it.`, 'Create it with `dmaMemory`.');
  const unaligned =
    /WordAt$/.test(expr.name) && firsts.find(({ js, base }) => base || (js as Uint8Array).byteOffset % 4 !== 0);
  if (unaligned) refuse(at, `\`${unaligned.name}\` may not start on a word boundary.`, 'Use `getU32LE` and its kin.');
  const { result, writesArray, floats } = INTRINSICS[expr.name];
  if (floats !== undefined) evaluator.scope.solver.heap.requireFloats('This works on fractions', at);
  for (const [i, operand] of operands.entries()) {
    if (i >= operands.length - (floats ?? 0)) {
      if (!isNumber(operand)) requireNumeric(operand, 'number', at);
      evaluator.seeSign(operand);
    } else if (operand.kind === 'float')
      refuse(at, 'This is an `f64`, where an integer is needed.', 'Convert it with `| 0`.');
  }
  if (writesArray) for (const ref of firsts) evaluator.write(evaluator.scope.solver.memory.elements(ref, at), ANY_BYTE);
  return result;
}
