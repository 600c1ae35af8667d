// The operations on numbers: what each is for floats, and when it gives −0 for integers.

import type { Expr } from './nodes.ts';
import { contains } from './range.ts';
import type { Value } from './value.ts';

/** The sign of a result that is zero, from those of the operands. −0 counts as negative. */
export type SignRule = 'differ' | 'both' | 'either' | 'first' | 'first only' | 'not first';

export interface MathOperation {
  /** The intrinsics that compute it for floats, each from the result of the one before. */
  readonly steps: readonly string[];
  /** By default it has a fraction only if an operand has. */
  readonly gives?: 'whole' | 'fraction' | 'boolean';
  readonly sign?: SignRule;
  /** Whether it can give −0, if it can give zero. */
  readonly mayBeMinusZero?: (a: Value, b: Value) => boolean;
}

const isSigned = ({ zeros }: Value): boolean => zeros !== 0n;
const mayBeNegative = (value: Value): boolean => value.lo < 0n || isSigned(value);
const zeroMeetsNegative = (a: Value, b: Value): boolean => isSigned(a) || (contains(a, 0n) && b.lo < 0n);

function quotient(rounding: string): MathOperation {
  const mayBeMinusZero = (a: Value, b: Value): boolean =>
    rounding === 'floatFloor' ? zeroMeetsNegative(a, b) : mayBeNegative(a) || b.lo < 0n;
  return { steps: ['floatDivide', rounding], gives: 'whole', sign: 'differ', mayBeMinusZero };
}

function whole(step: string): MathOperation {
  return { steps: [step], gives: 'whole', sign: 'first', mayBeMinusZero: isSigned };
}

const OPERATIONS = {
  '+': { steps: ['floatAdd'], sign: 'both', mayBeMinusZero: (a, b) => isSigned(a) && isSigned(b) },
  '-': { steps: ['floatSubtract'], sign: 'first only', mayBeMinusZero: (a, b) => isSigned(a) && contains(b, 0n) },
  '*': {
    steps: ['floatMultiply'],
    sign: 'differ',
    mayBeMinusZero: (a, b) => zeroMeetsNegative(a, b) || zeroMeetsNegative(b, a),
  },
  '%': { steps: ['floatRemainder'], sign: 'first', mayBeMinusZero: mayBeNegative },
  '/': quotient('floatTrunc'),
  floorDivide: quotient('floatFloor'),
  ceilDivide: quotient('floatCeil'),
  fraction: { steps: ['floatDivide'], gives: 'fraction' },
  negate: { steps: ['floatNegate'], sign: 'not first', mayBeMinusZero: () => true },
  abs: { steps: ['floatAbs'] },
  min: { steps: ['floatMin'], sign: 'either', mayBeMinusZero: (a, b) => isSigned(a) || isSigned(b) },
  max: {
    steps: ['floatMax'],
    sign: 'both',
    mayBeMinusZero: (a, b) => (isSigned(a) || isSigned(b)) && mayBeNegative(a) && mayBeNegative(b),
  },
  sign: whole('floatSign'),
  trunc: whole('floatTrunc'),
  floor: whole('floatFloor'),
  ceil: whole('floatCeil'),
  round: whole('floatRound'),
  sqrt: { steps: ['floatSqrt'], gives: 'fraction' },
  fround: { steps: ['floatToSingle', 'floatOfSingle'] },
  isNaN: { steps: ['floatIsNan'], gives: 'boolean' },
  isFinite: { steps: ['floatIsFinite'], gives: 'boolean' },
  isInteger: { steps: ['floatIsInteger'], gives: 'boolean' },
  isSafeInteger: { steps: ['floatIsSafeInteger'], gives: 'boolean' },
} satisfies Record<string, MathOperation>;

export type MathName = keyof typeof OPERATIONS;

/** Undefined for a node that is none of them. */
export function mathOf(expr: Expr): MathOperation | undefined {
  if (expr.is === 'arithmetic') return OPERATIONS[expr.isNegation ? 'negate' : (expr.operator as MathName)];
  if (expr.is === 'fraction') return OPERATIONS.fraction;
  return expr.is === 'math' || expr.is === 'call' ? expr.math && OPERATIONS[expr.math] : undefined;
}

/** How many of such a node's operands come before its numbers. */
export function leadOf(expr: Expr): number {
  return expr.is === 'call' ? 2 : Number(expr.is === 'arithmetic' && expr.isNegation === true);
}
