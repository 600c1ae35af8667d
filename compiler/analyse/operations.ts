// Arithmetic, checks and intrinsics, on sets of values.

import { dmaAlignmentOf, elementTypeOf, type Ref } from '../heap.ts';
import { INTRINSICS } from '../ir/intrinsics.ts';
import type { Comparison, Expr, ExprOf } from '../ir/nodes.ts';
import { calculate, rangeOfBits, wrapRange } from '../ir/range.ts';
import { integers, isInteger, isNever, NEVER, present, truth, type Value } from '../ir/value.ts';
import { LibraryRefusal, type Place, refuse, refuseDynamic } from '../refusal.ts';
import type { Evaluator } from './evaluator.ts';
import { fitted, passing } from './facts.ts';

const ANY_BYTE: Value = integers('number', rangeOfBits(8, false));

function requireNumeric({ kind }: Value, wanted: Value['kind'], at: Place): 'number' | 'bigint' {
  if (kind === 'string' || wanted === 'string') {
    refuseDynamic(
      at,
      'This builds or parses a string, and run-time code has no heap.',
      'Join strings directly inside `console.log`.',
    );
  }
  if (kind === wanted && (kind === 'number' || kind === 'bigint')) return kind;
  return refuse(
    at,
    `This operator cannot take a value of type ${kind} here.`,
    'Convert with `Number()` or `BigInt()`.',
  );
}

export function checkComparison(operator: Comparison, left: Value, right: Value, at: Place): void {
  if (operator === '===' || left.kind === 'none' || right.kind === 'none') return;
  if ((isInteger(left) && isInteger(right)) || (operator === '==' && left.kind === right.kind)) return;
  const hint = operator === '==' ? 'Use `===`.' : 'Compare numbers, such as the results of `charCodeAt`.';
  refuse(at, `\`${operator}\` cannot compare a ${left.kind} with a ${right.kind} at run time.`, hint);
}

export function evaluateOperation(evaluator: Evaluator, expr: Expr, operands: readonly Value[]): Value {
  if (expr.is === 'fit') return fitted(operands[0], expr.declared, evaluator.scope.solver.release);
  if (expr.is === 'intrinsic') return evaluateIntrinsic(evaluator, expr, operands);
  const at = evaluator.placeOf(expr);
  const [first, second] = operands.map(present);
  if (isNever(first) || (second && isNever(second))) return NEVER;
  switch (expr.is) {
    case 'arithmetic':
      return integers(requireNumeric(first, second.kind, at), calculate(expr.operator, first, second));
    case 'wrap':
      return integers(requireNumeric(first, expr.kind, at), wrapRange(first, expr.bits, expr.signed));
    case 'convert':
      if (first.kind !== 'boolean') requireNumeric(first, first.kind, at);
      return integers(expr.kind, first);
    case 'check':
      return passing(expr, first);
    case 'typeof':
      return truth((first.kind === 'array' ? 'object' : first.kind) === expr.name);
    default:
      throw new Error(`a template cannot hold a ${expr.is} node`);
  }
}

function evaluateIntrinsic(evaluator: Evaluator, expr: ExprOf<'intrinsic'>, operands: readonly Value[]): Value {
  const at = evaluator.placeOf(expr);
  const [firsts, seconds] = operands.map((operand) => evaluator.scope.solver.heap.members(operand));
  const bufferOf = ({ js }: Ref): unknown => (ArrayBuffer.isView(js) ? js.buffer : js);
  switch (expr.name) {
    case 'outOfRange':
      return NEVER;
    case 'refuse':
      throw new LibraryRefusal(at, firsts[0].js as string, seconds[0].js as string);
    case 'mayMatch':
      return truth(firsts.some(({ js }) => new RegExp(seconds[0].js as string).test(js as string)));
    case 'isBytes':
      return truth(firsts.every(({ js }) => elementTypeOf(js)?.name === 'u8'));
    case 'mayOverlap':
      return truth(firsts.some((a) => seconds.some((b) => a !== b && bufferOf(a) === bufferOf(b))));
  }
  if (operands.some((operand) => isNever(present(operand)))) return NEVER;
  const plain = expr.name === 'addressOf' && firsts.find((ref) => !dmaAlignmentOf(ref));
  if (plain)
    refuse(at, `\`${plain.name}\` is not DMA memory, so a device cannot reach it.`, 'Create it with `dmaMemory`.');
  const unaligned = /WordAt$/.test(expr.name) && firsts.find(({ js }) => (js as Uint8Array).byteOffset % 4 !== 0);
  if (unaligned) refuse(at, `\`${unaligned.name}\` does not start on a word boundary.`, 'Use `getU32LE` and its kin.');
  const { result, writesArray } = INTRINSICS[expr.name];
  if (writesArray) for (const ref of firsts) evaluator.write(evaluator.scope.solver.memory.elements(ref, at), ANY_BYTE);
  return result;
}
