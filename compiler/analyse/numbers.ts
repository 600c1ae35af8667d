// Numbers that are more than integers: floats, and −0.

import { leadOf, type MathOperation } from '../ir/math.ts';
import type { Declared, Expr } from '../ir/nodes.ts';
import type { Range } from '../ir/range.ts';
import {
  EITHER,
  FLOAT,
  float,
  integers,
  isConstant,
  isNever,
  isNumber,
  mayHaveFraction,
  NEVER,
  numberOf,
  present,
  truth,
  type Value,
  WHOLE_FLOAT,
  withNulls,
  withZeros,
} from '../ir/value.ts';
import { type Place, refuse, refuseDynamic } from '../refusal.ts';
import type { Evaluator } from './evaluator.ts';
import { fitted } from './facts.ts';

export const ROUND_IT = 'Round it with `Math.round`, `Math.floor` or `| 0`.';

export function requireNumeric({ kind }: Value, wanted: Value['kind'], at: Place): 'number' | 'bigint' {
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

/** `onIntegers` evaluates the node as if it knew of neither floats nor −0. */
export function evaluateMath(
  evaluator: Evaluator,
  expr: Expr,
  operation: MathOperation,
  operands: readonly Value[],
  onIntegers: (operands: readonly Value[]) => Value,
): Value {
  const at = evaluator.placeOf(expr);
  const given = operands.slice(leadOf(expr)).map(present);
  if (given.some(isNever)) return NEVER;
  const isFloat = given.some(({ kind }) => kind === 'float') || (expr.is === 'fraction' && expr.isOptedIn);
  if (isFloat || expr.is === 'math')
    for (const value of given) if (!isNumber(value)) requireNumeric(value, 'number', at);
  if (isFloat) {
    evaluator.scope.frame.calls.delete(expr);
    for (const value of given) evaluator.seeSign(value);
    const gives = operation.gives ?? (given.some(mayHaveFraction) ? 'fraction' : 'whole');
    return gives === 'boolean' ? EITHER : gives === 'whole' ? WHOLE_FLOAT : FLOAT;
  }
  const [a, b] = given;
  if (expr.is === 'math') {
    if (expr.math === 'isSafeInteger')
      return truth(true, a.lo < Number.MIN_SAFE_INTEGER || a.hi > Number.MAX_SAFE_INTEGER);
    return operation.gives === 'boolean' ? truth(expr.math !== 'isNaN') : a;
  }
  const result = withZeros(onIntegers(operands.map((value) => withZeros(value, 0n))), 0n);
  const { solver, instance } = evaluator.scope;
  return operation.mayBeMinusZero?.(a, b) ? solver.signs.made(result, given, at, instance) : result;
}

export function asFloat(evaluator: Evaluator, value: Value): Value {
  if (value.kind === 'float') return value;
  evaluator.seeSign(value);
  return withNulls(isConstant(present(value)) ? float(numberOf(value)) : WHOLE_FLOAT, value.nulls);
}

/** What is left of a float that has passed a check for the integers in `range`. */
export function asInteger(value: Value, range: Range, at: Place, what: string, hint: string = ROUND_IT): Value {
  if (mayHaveFraction(value)) refuse(at, `This can have a fraction, and ${what} is an integer.`, hint);
  return withNulls(integers('number', range), value.nulls);
}

export function evaluateFit(evaluator: Evaluator, given: Value, declared: Declared, at: Place): Value {
  const { solver, instance } = evaluator.scope;
  const value = declared.nullable ? given : present(given);
  if (declared.isFloat) return isNumber(value) ? asFloat(evaluator, value) : value;
  if (value.kind !== 'float') return fitted(given, declared, solver.release);
  if (declared.isInferred) return value;
  const hint = `${ROUND_IT} Or declare \`f64\` in place of \`${declared.name}\`.`;
  return solver.signs.made(asInteger(value, declared, at, `\`${declared.name}\``, hint), [], at, instance);
}
