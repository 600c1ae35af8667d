// The compiler's types. As the heap is complete at build time, a type can be exact: a range of integers, or a set of
// the very objects that an expression may yield.

import { contains, hull, overlap, type Range, rangeOfBits, within } from './range.ts';

export type IntegerKind = 'number' | 'bigint' | 'boolean';
export type RefKind = 'string' | 'object' | 'array' | 'function';

export const NULL_BIT = 1;
export const UNDEFINED_BIT = 2;

export interface Value extends Range {
  /** `none`: at most null or undefined. `mixed`: kinds that have no common representation. */
  readonly kind: IntegerKind | RefKind | 'float' | 'none' | 'mixed';
  /** Bit n stands for the heap's reference n. */
  readonly refs: bigint;
  readonly nulls: number;
  /** Why an integer may be −0: `KEPT_SIGN`, and a bit for each operation that would have made one (analyse/signs.ts). */
  readonly zeros: bigint;
}

/** It is stored so that −0 differs from 0. */
export const KEPT_SIGN = 1n;

/** No value at all: the expression traps, halts or never ends. */
export const NEVER: Value = { kind: 'none', lo: 0n, hi: 0n, refs: 0n, nulls: 0, zeros: 0n };
export const NULL: Value = { ...NEVER, nulls: NULL_BIT };
export const UNDEFINED: Value = { ...NEVER, nulls: UNDEFINED_BIT };
/** True or false. */
export const EITHER: Value = { ...NEVER, kind: 'boolean', hi: 1n };
/** 0 or −0. As a constant or a first value, −0. */
export const MINUS_ZERO: Value = { ...NEVER, kind: 'number', zeros: KEPT_SIGN };

// A float is one constant, whose bits are `lo` and `hi`, or one of these two, which hold every integer too.

/** Any `f64` without a fraction, NaN and the infinities included. */
export const WHOLE_FLOAT: Value = { ...NEVER, kind: 'float', hi: 2n ** 64n };
export const FLOAT: Value = { ...NEVER, kind: 'float', hi: 2n ** 65n };

const FLOAT_BYTES = new DataView(new ArrayBuffer(8));
const NAN_BITS = 0x7ff8n << 48n;

export function float(js: number): Value {
  FLOAT_BYTES.setFloat64(0, js);
  const bits = Number.isNaN(js) ? NAN_BITS : FLOAT_BYTES.getBigUint64(0);
  return { ...FLOAT, lo: bits, hi: bits };
}

/** What a constant number or float is under Node. */
export function numberOf(value: Value): number {
  if (value.kind !== 'float') return keepsSign(value) ? -0 : Number(value.lo);
  FLOAT_BYTES.setBigUint64(0, value.lo);
  return FLOAT_BYTES.getFloat64(0);
}

/** Whether `typeof` says so. */
export function isNumber({ kind }: Value): boolean {
  return kind === 'number' || kind === 'float';
}

export function mayHaveFraction(value: Value): boolean {
  if (value.kind !== 'float') return false;
  return value.lo === value.hi ? Math.abs(numberOf(value) % 1) > 0 : value.hi === FLOAT.hi;
}

export function keepsSign({ kind, zeros }: Value): boolean {
  return zeros !== 0n && kind === 'number' && (zeros & KEPT_SIGN) !== 0n;
}

export function withZeros(value: Value, zeros: bigint): Value {
  return value.zeros === zeros || !isNumber(value) || !contains(value, 0n) ? value : { ...value, zeros };
}

export function integers(kind: IntegerKind, { lo, hi }: Range): Value {
  return lo > hi ? NEVER : { kind, lo, hi, refs: 0n, nulls: 0, zeros: 0n };
}

export function integer(kind: IntegerKind, value: bigint): Value {
  return integers(kind, { lo: value, hi: value });
}

export function unsignedOf(bits: number): Value {
  return integers('number', rangeOfBits(bits, false));
}

export function truth(mayBeTrue: boolean, mayBeFalse: boolean = !mayBeTrue): Value {
  return integers('boolean', { lo: mayBeFalse ? 0n : 1n, hi: mayBeTrue ? 1n : 0n });
}

export function references(kind: RefKind, refs: bigint): Value {
  return refs === 0n ? NEVER : { kind, lo: 0n, hi: 0n, refs, nulls: 0, zeros: 0n };
}

/** A key takes longer to make the more objects the program has. */
const setKeys = new WeakMap<Value, string>();

/** A map's key for a set of references. V8 hashes a bigint by its lowest word alone, which is mostly zero here. */
export function setKey(value: Value): string {
  if (!setKeys.has(value)) setKeys.set(value, value.refs.toString(32));
  return setKeys.get(value) as string;
}

export function isNever(value: Value): boolean {
  return value.kind === 'none' && value.nulls === 0;
}

export function isInteger(value: Value): value is Value & { kind: IntegerKind } {
  return value.kind === 'number' || value.kind === 'bigint' || value.kind === 'boolean';
}

export function isConstant(value: Value): boolean {
  if (value.kind === 'none') return value.nulls === NULL_BIT || value.nulls === UNDEFINED_BIT;
  if (value.nulls !== 0 || value.kind === 'mixed' || keepsSign(value)) return false;
  return value.lo === value.hi && (value.refs & (value.refs - 1n)) === 0n;
}

export function withNulls(value: Value, nulls: number): Value {
  return value.nulls === nulls ? value : { ...value, nulls };
}

export function present(value: Value): Value {
  return withNulls(value, 0);
}

/** The same kind and nulls, with another range. */
export function withRange(value: Value, range: Range): Value {
  return isInteger(value) ? withNulls(integers(value.kind, range), value.nulls) : value;
}

/** The part of an integer within a range. A zero in it may still be −0. */
export function partIn(value: Value, range: Range): Value {
  return withZeros(withRange(value, overlap(value, range)), value.zeros);
}

export function includes(outer: Value, inner: Value): boolean {
  if (outer === inner) return true;
  if ((inner.nulls & ~outer.nulls) !== 0) return false;
  if (inner.kind === 'none' || outer.kind === 'mixed') return true;
  if (outer.kind === 'float' && outer.lo !== outer.hi)
    return isNumber(inner) && (outer.hi === FLOAT.hi || !mayHaveFraction(inner));
  if (keepsSign(inner) && !keepsSign(outer)) return false;
  return inner.kind === outer.kind && within(inner, outer) && (inner.refs | outer.refs) === outer.refs;
}

/** Whether `inner` tells the analysis nothing new, not even where a −0 can come from. */
export function covers(outer: Value, inner: Value): boolean {
  return includes(outer, inner) && (inner.zeros === 0n || (inner.zeros | outer.zeros) === outer.zeros);
}

export function join(a: Value, b: Value): Value {
  if (covers(a, b)) return a;
  const nulls = a.nulls | b.nulls;
  if (a.kind === 'none' || b.kind === 'none') return withNulls(a.kind === 'none' ? b : a, nulls);
  const zeros = a.zeros | b.zeros;
  if (areFloats(a, b) && !includes(present(a), present(b)))
    return { ...(mayHaveFraction(a) || mayHaveFraction(b) ? FLOAT : WHOLE_FLOAT), nulls, zeros };
  if (areFloats(a, b)) return { ...a, nulls, zeros };
  const { lo, hi } = hull(a, b);
  return { kind: a.kind === b.kind ? a.kind : 'mixed', lo, hi, refs: a.refs | b.refs, nulls, zeros };
}

/** Whether they are numbers that meet as floats. */
export function areFloats(a: Value, b: Value): boolean {
  return (a.kind === 'float' && isNumber(b)) || (b.kind === 'float' && isNumber(a));
}

export function joinAll(values: readonly Value[]): Value {
  return values.reduce(join, NEVER);
}

/** The part of `a` that can equal something in `b`. */
export function meet(a: Value, b: Value): Value {
  const nulls = a.nulls & b.nulls;
  if (a.kind === 'mixed' || b.kind === 'mixed') return withNulls(a.kind === 'mixed' ? b : a, nulls);
  if (areFloats(a, b)) return withNulls(a, nulls);
  if (a.kind !== b.kind || a.kind === 'none') return withNulls(NEVER, nulls);
  return withNulls(isInteger(a) ? partIn(a, b) : references(a.kind as RefKind, a.refs & b.refs), nulls);
}

/** The stop at 2^30 lets a bounded counter settle before `+ 1` looks like an overflow. */
const WIDENING_BITS = [30n, 31n, 32n, 53n, 63n, 64n, 127n, 128n];
const UPPER_STOPS = WIDENING_BITS.map((bits) => (1n << bits) - (bits === 53n ? 0n : 1n));
const LOWER_STOPS = [0n, ...WIDENING_BITS.map((bits) => -(1n << bits))];

/** Joins, and pushes a bound that moved out to the next stop, so that loops and recursion settle in a few steps. */
export function widen(before: Value, next: Value): Value {
  const joined = join(before, next);
  if (joined.kind !== before.kind || (joined.kind !== 'number' && joined.kind !== 'bigint')) return joined;
  const lo = joined.lo < before.lo ? LOWER_STOPS.find((stop) => stop <= joined.lo) : undefined;
  const hi = joined.hi > before.hi ? UPPER_STOPS.find((stop) => stop >= joined.hi) : undefined;
  return { ...joined, lo: lo ?? joined.lo, hi: hi ?? joined.hi };
}
