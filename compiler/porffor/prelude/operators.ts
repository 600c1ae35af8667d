// Operators on what the checker cannot show to be plain numbers.

import { global_BigInt, operateOnBigints } from './bigint.ts';
import { global_TypeError } from './errors.ts';
import { global_Number } from './numbers.ts';
import { concat, isObject, text } from './text.ts';

/** Porffor reads a variable when it comes to the operator. A call makes it read the variable in its turn. */
export function now<T>(value: T): T {
  return value;
}

export function primitive(value: unknown): unknown {
  if (!isObject(value)) return value;
  const own = Array.isArray(value) || native_kind(value) >= 0 ? value : value.valueOf();
  return isObject(own) ? text(value) : own;
}

export function add(left: unknown, right: unknown): unknown {
  const a = primitive(left);
  const b = primitive(right);
  return typeof a === 'string' || typeof b === 'string' ? concat(text(a), text(b)) : operate(a, '+', b);
}

export function operate(left: unknown, operator: string, right: unknown): unknown {
  if (typeof left === 'bigint' && typeof right === 'bigint') return operateOnBigints(left, operator, right);
  if (typeof left === 'bigint' || typeof right === 'bigint') {
    throw new global_TypeError('Cannot mix BigInt and other types, use explicit conversions');
  }
  const a = global_Number(left);
  const b = global_Number(right);
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*') return a * b;
  if (operator === '/') return a / b;
  if (operator === '%') return a % b;
  if (operator === '**') return a ** b;
  if (operator === '&') return a & b;
  if (operator === '|') return a | b;
  if (operator === '^') return a ^ b;
  if (operator === '<<') return a << b;
  return operator === '>>' ? a >> b : a >>> b;
}

/** For unary operators: `number` is of the kind of `value`. */
export function operateWith(value: unknown, operator: string, number: number): unknown {
  return operate(value, operator, typeof value === 'bigint' ? global_BigInt(number) : number);
}

/** -1, 0 or 1, or NaN if they have no order. */
export function compare(left: unknown, right: unknown): number {
  const a = primitive(left) as number;
  const b = primitive(right) as number;
  if (typeof a === typeof b) return a < b ? -1 : a > b ? 1 : a >= b ? 0 : Number.NaN;
  const x = global_Number(a);
  const y = global_Number(b);
  // Rounding can make a bigint look like the number beside it.
  const isClose = x === y && (typeof a === 'bigint' || typeof b === 'bigint');
  return isClose ? compare(global_BigInt(a), global_BigInt(b)) : compare(x, y);
}

export function looselyEqual(left: unknown, right: unknown): boolean {
  const isMissing = (value: unknown): boolean => value === null || value === undefined;
  if (isMissing(left) || isMissing(right)) return isMissing(left) && isMissing(right);
  return typeof left === typeof right || (isObject(left) && isObject(right))
    ? left === right
    : compare(left, right) === 0;
}

type Indexed = Record<string, unknown>;

function isBounded(owner: unknown, key: unknown): boolean {
  return typeof key === 'number' && (typeof owner === 'string' || native_kind(owner) >= 0);
}

export function load(owner: unknown, key: unknown): unknown {
  return isBounded(owner, key) ? native_load(owner, key) : (owner as Indexed)[key as string];
}

export function store(owner: unknown, key: unknown, value: unknown): unknown {
  if (isBounded(owner, key)) return native_store(owner, key, value);
  (owner as Indexed)[key as string] = value;
  return value;
}
