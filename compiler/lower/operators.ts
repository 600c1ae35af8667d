// JavaScript's operators as exact integer arithmetic, with each wrap and each possible trap spelled out.

import { node, whole } from '../ir/build.ts';
import type { Declared, Expr } from '../ir/nodes.ts';
import { type ArithmeticOperator, EXACT_NUMBERS, I32, I128, isModular } from '../ir/range.ts';
import { mapResults, withOperands } from '../ir/walk.ts';
import type { Place } from '../refusal.ts';
import { F64 } from './declared.ts';

export type Numeric = 'number' | 'bigint';

function arithmetic(operator: ArithmeticOperator, left: Expr, right: Expr, at: Place): Expr {
  return node({ is: 'arithmetic', operator }, [left, right], at);
}

/** Traps where JavaScript would round a number, or where a bigint outgrows 128 bits. */
export function exact(kind: Numeric, value: Expr): Expr {
  return node({ is: 'check', cause: 'INEXACT', range: kind === 'number' ? EXACT_NUMBERS : I128 }, [value], value.at);
}

function divide(operator: '/' | '%', left: Expr, right: Expr, at: Place): Expr {
  return arithmetic(operator, left, node({ is: 'check', cause: 'ZERO' }, [right], at), at);
}

export function fit(value: Expr, declared: Declared | null, at: Place = value.at): Expr {
  return declared ? node({ is: 'fit', declared }, [declared.isFloat ? inFloats(value) : value], at) : value;
}

/** For a place that takes an `f64`: there, arithmetic rounds instead of trapping, and may give a fraction. */
export function inFloats(value: Expr): Expr {
  const [first, second] = value.operands;
  const floated = (expr: Expr, operands: readonly Expr[]): Expr => ({
    ...expr,
    operands: operands.map((operand) => fit(operand, F64)),
  });
  if (value.is === 'refused') return value.asFloat ?? value;
  if (value.is === 'cond' || value.is === 'seq') return mapResults(value, inFloats);
  if (value.is === 'fraction') return floated(value, value.operands);
  if (value.is === 'arithmetic' && value.operator === '%' && second.is === 'check')
    return floated(value, [first, second.operands[0]]);
  if (value.is !== 'check' || value.range !== EXACT_NUMBERS) return value;
  return first.is === 'convert' ? { ...first, kind: 'float' } : floated(first, first.operands);
}

export function negate(kind: Numeric, value: Expr, at: Place): Expr {
  return exact(kind, node({ is: 'arithmetic', operator: '-', isNegation: true }, [whole(kind, 0, at), value], at));
}

/** For a place that drops any fraction: there, `a / b` is an integer division. */
export function truncated(value: Expr): Expr {
  if (value.is === 'fraction') return divide('/', value.operands[0], value.operands[1], value.at);
  return value.is === 'cond' || value.is === 'seq' ? mapResults(value, truncated) : value;
}

export function wrap(kind: Numeric, bits: number, signed: boolean, value: Expr): Expr {
  const inner = kind === 'number' ? markWrapped(truncated(value)) : modulo(bits <= 64 ? 64 : 128, signed, value);
  return node({ is: 'wrap', kind, bits, signed }, [inner], value.at);
}

function markWrapped(value: Expr): Expr {
  if (value.is === 'arithmetic') return withOperands(value, value.operands.map(markWrapped));
  if (value.is !== 'check' || value.cause !== 'INEXACT') return value;
  return { ...value, wrapped: true, operands: value.operands.map(markWrapped) };
}

/** Only the low bits of this bigint are wanted, so its parts may wrap instead of growing. */
function modulo(bits: number, signed: boolean, value: Expr): Expr {
  if (value.is === 'check' && value.cause === 'INEXACT') return wrap('bigint', bits, signed, value.operands[0]);
  if (value.is !== 'arithmetic' || !isModular(value.operator)) return value;
  const [left, right] = value.operands;
  return withOperands(value, [
    modulo(bits, signed, left),
    value.operator === '<<' ? right : modulo(bits, signed, right),
  ]);
}

export function toInt32(value: Expr): Expr {
  return wrap('number', 32, true, value);
}

export function multiply32(left: Expr, right: Expr, at: Place): Expr {
  return toInt32(arithmetic('*', toInt32(left), toInt32(right), at));
}

function numberOperator(operator: string, left: Expr, right: Expr, at: Place): Expr {
  if (operator === '/') return node({ is: 'fraction' }, [left, right], at);
  if (operator === '&' || operator === '|' || operator === '^') {
    return arithmetic(operator, toInt32(left), toInt32(right), at);
  }
  const count = arithmetic('&', toInt32(right), whole('number', 31, at), at);
  if (operator === '<<') return toInt32(arithmetic('<<', toInt32(left), count, at));
  return arithmetic('>>', wrap('number', 32, operator === '>>', left), count, at);
}

function maskBits({ is, value }: Expr): number {
  return is === 'const' && value.lo >= 0n ? value.lo.toString(2).length : Number.POSITIVE_INFINITY;
}

function bigintOperator(operator: string, left: Expr, right: Expr, at: Place): Expr {
  if (operator === '/') return exact('bigint', divide('/', left, right, at));
  if (operator === '&') {
    const bits = Math.min(maskBits(left), maskBits(right));
    const masked = arithmetic('&', left, right, at);
    return bits <= 128 ? modulo(bits <= 64 ? 64 : 128, false, masked) : masked;
  }
  if (operator === '|' || operator === '^') return arithmetic(operator, left, right, at);
  const count = node({ is: 'check', cause: 'SHIFT', range: { lo: 0n, hi: I32.hi } }, [right], at);
  return operator === '<<' ? exact('bigint', arithmetic('<<', left, count, at)) : arithmetic('>>', left, count, at);
}

/** `operator` is the token of an arithmetic, bitwise or shift operator. */
export function operate(operator: string, kind: Numeric, left: Expr, right: Expr, at: Place): Expr {
  if (operator === '+' || operator === '-' || operator === '*')
    return exact(kind, arithmetic(operator, left, right, at));
  if (operator === '%') return divide('%', left, right, at);
  return kind === 'number' ? numberOperator(operator, left, right, at) : bigintOperator(operator, left, right, at);
}
